# Shared by the scripts in this folder. It moves to the top of the checkout.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

MPI_PACKAGES=(build-essential pkg-config libclang-dev libopenmpi-dev openmpi-bin)
TARGET=${CARGO_TARGET_DIR:-target}
PROGRAM=$TARGET/release/honeyloop
PYTHON_BIN=$TARGET/python/bin

# Installs those of the named Debian packages that are missing.
install_missing() {
    if ! command -v dpkg-query >/dev/null; then
        echo "This is not Debian, so nothing is installed. The equivalents of these are needed: $*" >&2
        return
    fi
    local package missing=() as_root=()
    for package in "$@"; do
        dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    ((EUID == 0)) || as_root=(sudo)
    echo "Installing ${missing[*]}" >&2
    "${as_root[@]}" apt-get update -qq
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends "${missing[@]}"
}

# Installs Python packages into an environment of the project's own.
install_python() {
    [[ -x $PYTHON_BIN/pip ]] || new_environment "$TARGET/python"
    "$PYTHON_BIN/pip" install --quiet --disable-pip-version-check --no-compile "$@"
}

new_environment() {
    python3 -c 'import ensurepip' 2>/dev/null || install_missing python3-venv
    python3 -m venv "$1"
}

# The bindings use Python's stable ABI, and so compile without an interpreter or its library.
export PYO3_NO_PYTHON=1 PYO3_BUILD_EXTENSION_MODULE=1

# Open MPI refuses to start as root, as in a container, or with more ranks than cores.
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1
# Version 5 has another name for the last of these.
export PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe
