name: release
on:
  push:
    tags: ["v*"]
permissions:
  contents: write

jobs:
  release:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - name: Check that the tag is the package's version
        run: test "$GITHUB_REF_NAME" = "v$(jq -r .version package.json)"
      # As root, the tests install the servers that they need.
      - run: sudo env "PATH=$PATH" CI=true bash .ci/run && sudo chown -R "$USER" .
      - name: Build the binaries and the package
        run: |
          npm run release
          npm pack --pack-destination dist/release
          cd dist/release
          sha256sum norec-*.tgz >> SHA256SUMS
          sha256sum --check SHA256SUMS
          env -i ./norec-linux-x64 run --databases 20 --seed release || [ $? -eq 1 ]
      - name: Publish
        env:
          GH_TOKEN: ${{ github.token }}
        run: gh release create "$GITHUB_REF_NAME" dist/release/* --verify-tag --generate-notes
