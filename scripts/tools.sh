# shellcheck shell=bash
# Sourced by every script: installs the pinned tools outside the clone, and keeps them off real AWS.
#
# scripts/tools/NAME.txt is one Python environment, and scripts/tools/package.json the npm tools.
# To add a tool, add its pinned line there. An environment is installed again when its file changes.

set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

MUSTER_CACHE=${MUSTER_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/muster}
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$MUSTER_CACHE/target}
export RUFF_CACHE_DIR=$MUSTER_CACHE/ruff MYPY_CACHE_DIR=$MUSTER_CACHE/mypy
export NODE_TOOLS=$MUSTER_CACHE/tools/node/node_modules

unset AWS_PROFILE AWS_DEFAULT_PROFILE AWS_SESSION_TOKEN "${!AWS_ENDPOINT_URL@}"
export AWS_ACCESS_KEY_ID=test AWS_SECRET_ACCESS_KEY=test
export AWS_REGION=us-east-1 AWS_DEFAULT_REGION=us-east-1
export AWS_CONFIG_FILE=/dev/null AWS_SHARED_CREDENTIALS_FILE=/dev/null
export AWS_EC2_METADATA_DISABLED=true SAM_CLI_TELEMETRY=0

# Cargo judges Muster's crates by file times alone, and would take another clone's build for this one's.
use_this_source() {
  mkdir -p "$CARGO_TARGET_DIR"
  if ! cmp -s <(pwd) "$CARGO_TARGET_DIR/built-from"; then
    rm -rf "$CARGO_TARGET_DIR"/{*,*/*}/.fingerprint/muster-*
    pwd >"$CARGO_TARGET_DIR/built-from"
  fi
}
use_this_source

install_python_tools() {
  python3 -m venv "$1"
  "$1/bin/pip" install --quiet --disable-pip-version-check --requirement "$2"
}

install_node_tools() {
  mkdir -p "$1"
  cp scripts/tools/package.json "$2" "$1"
  npm ci --prefix "$1" --ignore-scripts --no-audit --no-fund --loglevel error
}

# use_tools NAME...: `node`, or a Python environment. `python3` is that of the last one named.
use_tools() {
  local name home pins install bin
  for name in "$@"; do
    home=$MUSTER_CACHE/tools/$name
    if [[ $name == node ]]; then
      pins=scripts/tools/package-lock.json install=install_node_tools bin=$NODE_TOOLS/.bin
    else
      pins=scripts/tools/$name.txt install=install_python_tools bin=$home/bin
    fi
    mkdir -p "$MUSTER_CACHE/tools"
    {
      # Clones share the cache, and two may start at once.
      if command -v flock >/dev/null; then flock 9; fi
      if ! cmp -s "$pins" "$home/installed"; then
        echo "Installing $pins into $home" >&2
        rm -rf "$home"
        "$install" "$home" "$pins"
        cp "$pins" "$home/installed"
      fi
    } 9>"$home.lock"
    PATH=$bin:$PATH
  done
}
