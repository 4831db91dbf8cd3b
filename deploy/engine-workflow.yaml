# For an engine's repository, as .github/workflows/norec.yaml: two minutes on each commit, red only on a new bug.
# Fill in the YOUR_ values, and commit test/norec-known.jsonl, which may be empty.
name: norec
on: [push, pull_request]
permissions:
  contents: read

jobs:
  norec:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    env:
      NOREC_URL: YOUR_URL_OF_norec-linux-x64
      NOREC_SHA256: YOUR_CHECKSUM_FROM_SHA256SUMS
      LIBRARY: ./libsqlite3.so
    steps:
      - uses: actions/checkout@v4
      - name: Build the engine
        run: YOUR_BUILD_COMMAND
      - name: Install norec
        run: |
          curl --fail --silent --show-error --location --output "$RUNNER_TEMP/norec" "$NOREC_URL"
          echo "$NOREC_SHA256  $RUNNER_TEMP/norec" | sha256sum --check
          chmod +x "$RUNNER_TEMP/norec"
          echo "$RUNNER_TEMP" >> "$GITHUB_PATH"
      - name: Run a campaign
        run: |
          norec run --library "$LIBRARY" --duration 2m --seed "$GITHUB_SHA" \
            --known test/norec-known.jsonl --out norec-findings.jsonl --summary norec-summary.json
      - name: Report what is new
        if: failure()
        run: |
          if [ -s norec-findings.jsonl ]; then norec report norec-findings.jsonl >> "$GITHUB_STEP_SUMMARY"; fi
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: norec
          path: norec-*.json*
