# Shared by the scripts here: stop on errors, start in the repository, and tidy up afterwards.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
root=$PWD
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

step() { printf '\n== %s (at %d s)\n' "$1" "$SECONDS"; }
fail() { echo "$1" >&2; exit 1; }

# Continue in a copy of the last commit.
enter_clone() {
    git clone --quiet "$root" "$scratch/clone"
    cd "$scratch/clone"
}
