# One campaign in four shards, for Kubernetes 1.29 or later. Replace each YOUR_NOREC_IMAGE here and in merge.yaml.
apiVersion: v1
kind: ConfigMap
metadata:
  name: norec
data:
  norec.toml: |
    duration = "1h"

    [[targets]]
    dialect = "sqlite"
---
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: norec-results
spec:
  accessModes: [ReadWriteMany]
  resources:
    requests: { storage: 1Gi }
---
apiVersion: batch/v1
kind: Job
metadata:
  name: norec
spec:
  completionMode: Indexed
  # Keep these two and SHARDS equal.
  completions: 4
  parallelism: 4
  # A shard that could test nothing (status 3) is tried once more and then listed as failed. The others go on.
  backoffLimitPerIndex: 1
  podFailurePolicy:
    rules:
      - action: Ignore
        onPodConditions: [{ type: DisruptionTarget, status: "True" }]
      # A bad campaign file is bad for every shard.
      - action: FailJob
        onExitCodes: { containerName: norec, operator: In, values: [2] }
  template:
    spec:
      restartPolicy: Never
      automountServiceAccountToken: false
      securityContext:
        { runAsNonRoot: true, fsGroup: 10001, seccompProfile: { type: RuntimeDefault } }
      # By default Kubernetes applies fsGroup only to ReadWriteOnce volumes, so this hands the volume over.
      # Remove it if your CSI driver has `fsGroupPolicy: File`, or where no container may run as root.
      initContainers:
        - name: own-results
          image: YOUR_NOREC_IMAGE
          # A share that refuses chown may be writable all the same. If it is not, norec ends with status 2.
          command: [sh, -c, 'chown 10001:10001 "$RESULTS" || true']
          env:
            - { name: RESULTS, value: /results }
          securityContext:
            runAsUser: 0
            runAsNonRoot: false
            allowPrivilegeEscalation: false
            capabilities: { drop: [ALL], add: [CHOWN] }
          volumeMounts:
            - { name: results, mountPath: /results }
      containers:
        - name: norec
          image: YOUR_NOREC_IMAGE
          workingDir: /results
          command:
            - sh
            - -c
            - |
              shard=$JOB_COMPLETION_INDEX
              norec run "$CAMPAIGN" --seed "$SEED" --shard "$shard/$SHARDS" --workers "$CORES" \
                --out "shard-$shard.jsonl" --flaky "flaky-$shard.jsonl" --summary "summary-$shard.json" &
              # An evicted shard writes its summary, but does not count as done.
              trap 'kill $!; wait $!; exit 143' TERM
              wait $!
              status=$?
              # A shard with findings (status 1) has done its work.
              [ $status -eq 1 ] || exit $status
          env:
            - { name: CAMPAIGN, value: /campaign/norec.toml }
            - { name: SHARDS, value: "4" }
            # The same in all shards, and new for each Job.
            - name: SEED
              valueFrom:
                fieldRef: { fieldPath: "metadata.labels['batch.kubernetes.io/controller-uid']" }
            - name: CORES
              valueFrom:
                resourceFieldRef: { resource: limits.cpu }
          resources:
            limits: { cpu: "2", memory: 2Gi }
          securityContext: { allowPrivilegeEscalation: false, capabilities: { drop: [ALL] } }
          volumeMounts:
            - { name: campaign, mountPath: /campaign, readOnly: true }
            - { name: results, mountPath: /results }
      volumes:
        - { name: campaign, configMap: { name: norec } }
        - { name: results, persistentVolumeClaim: { claimName: norec-results } }
