#!/usr/bin/env bash
# Installs the last commit as a user would, from its `cargo package` archive and from a git URL, and runs a ready
# study with each, outside the checkout and with the sources gone. Arguments go to `cargo install`, such as --debug.
set -euo pipefail
cd "$(dirname "$0")/.."

# Both builds share the checkout's compiled dependencies.
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$PWD/target}
home=$(mktemp -d)
trap 'rm -rf "$home"' EXIT
git init --quiet "$home/clone"
git -C "$home/clone" fetch --quiet "$PWD" HEAD
git -C "$home/clone" checkout --quiet -b main FETCH_HEAD
cd "$home"

(cd clone && cargo package --quiet --locked --no-verify --target-dir "$home/packed")
tar -xzf packed/package/keraunos-*.crate
cargo install --quiet --locked --path keraunos-* --root archive "$@"
cargo install --quiet --locked --git "file://$home/clone" --root git "$@" keraunos
rm -rf clone packed keraunos-*

for source in archive git; do
    (
        cd $source
        PATH=$PWD/bin:$PATH
        keraunos init line-400kv mine && keraunos run mine/study.toml
        grep --quiet 'Flashover rate' mine/results/report.html
    )
    echo "installed from the $source: ok"
done
