# Joins the shards' files into findings.jsonl and summary.json on the volume. Its log is those two files.
apiVersion: batch/v1
kind: Job
metadata:
  name: norec-merge
spec:
  backoffLimit: 0
  template:
    spec:
      restartPolicy: Never
      automountServiceAccountToken: false
      securityContext:
        { runAsNonRoot: true, fsGroup: 10001, seccompProfile: { type: RuntimeDefault } }
      containers:
        - name: merge
          image: YOUR_NOREC_IMAGE
          workingDir: /results
          command:
            - sh
            - -c
            - |
              norec merge shard-*.jsonl summary-*.json --summary summary.json > findings.jsonl 2> merge.log ||
                { cat merge.log >&2; exit 2; }
              cat findings.jsonl summary.json
          securityContext: { allowPrivilegeEscalation: false, capabilities: { drop: [ALL] } }
          volumeMounts:
            - { name: results, mountPath: /results }
      volumes:
        - { name: results, persistentVolumeClaim: { claimName: norec-results } }
