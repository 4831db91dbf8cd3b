#!/usr/bin/env bash
# Builds and installs the last commit in every way that the manual names, and runs a campaign with each. It takes minutes.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/../.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# What `npm run` adds would lend the checkout's tools and settings to the installs.
PATH=$(tr : '\n' <<< "$PATH" | grep -v node_modules | paste -sd:)
unset npm_config_prefix npm_config_global_prefix npm_config_local_prefix

enter() { echo "== $1" && mkdir "$scratch/$1" && cd "$scratch/$1"; }
clone() { enter "$1" && git clone --quiet "$checkout" .; }
campaign() {
  "$1" run --databases 2 --workers 1 --seed install --summary summary.json 2> log || { cat log && false; }
  jq --exit-status '.checks > 0' summary.json > /dev/null
}

clone npm-without-scripts
npm install --ignore-scripts && npm run build --ignore-scripts
campaign dist/norec
tarball=$PWD/$(npm pack --silent)
bun=$(node --input-type=module --eval 'console.log((await import("./scripts/launch/runtime.js")).findBun())')

clone bun
"$bun" install && "$bun" run build
campaign dist/norec

for source in tarball git; do
  if [ $source = git ]; then spec=git+file://$checkout; else spec=$tarball; fi
  enter $source-local
  echo '{}' > package.json
  npm install "$spec"
  campaign node_modules/.bin/norec
  echo 'import type { Dialect } from "norec"; export const name: Dialect["name"] = "mine";' > plugin.mts
  "$checkout/node_modules/.bin/tsc" --noEmit --strict --module nodenext plugin.mts

  enter $source-global
  npm install --global --prefix "$PWD" "$spec"
  campaign bin/norec
done

enter tarball-without-scripts
npm install --global --ignore-scripts --prefix "$PWD" "$tarball"
campaign bin/norec
echo "All installs ran a campaign."
