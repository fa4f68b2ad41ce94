# shellcheck shell=bash
# Installing and building, for the scripts that source this file. All output goes to standard
# error, which leaves standard output to the program.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
BUILD_DIR=${BUILD_DIR:-build}
[[ $BUILD_DIR == /* ]] || BUILD_DIR=$root/$BUILD_DIR
export BUILD_DIR

uses_apt() {
    command -v apt-get >/dev/null
}

# Debian's Python modules are seen by Debian's Python alone, which pyenv or a venv may hide.
python() {
    if uses_apt; then
        "${PYTHON:-/usr/bin/python3}" "$@"
    else
        "${PYTHON:-python3}" "$@"
    fi
}

has_header() {
    echo "#include <$1>" | ${CC:-cc} -E -
}

# Asks for what a Debian package provides, so that the answer holds on other systems too.
is_present() {
    case $1 in
    gcc) ${CC:-cc} --version ;;
    libc6-dev) has_header stdio.h ;;
    libev-dev) has_header ev.h ;;
    libclang-rt-dev) compgen -G "$(clang -print-resource-dir)/lib/*/libclang_rt.fuzzer*" ;;
    lib*-dev) pkg-config --exists "${1%-dev}" ;;
    check) pkg-config --exists check ;;
    chromium-driver) command -v chromedriver ;;
    nodejs) command -v node ;;
    ninja-build) command -v ninja ;;
    dpkg-dev) command -v dpkg-shlibdeps ;;
    man-db) command -v mandb ;;
    python3-pymodbus) python -c 'import pymodbus' ;;
    python3-*) local module=${1#python3-} && python -c "import ${module//-/_}" ;;
    *) command -v "$1" ;;
    esac >/dev/null 2>&1
}

missing_from() {
    local package
    for package in "$@"; do
        is_present "$package" || echo "$package"
    done
}

give_up() {
    printf '%s\n' "$@" >&2
    exit 2
}

# Installs what the build needs, and the packages given.
require() {
    local missing as_root=()
    set -- gcc libc6-dev meson ninja-build pkg-config libev-dev libmodbus-dev libcjson-dev \
        libmicrohttpd-dev "$@"
    mapfile -t missing < <(missing_from "$@")
    ((${#missing[@]})) || return 0

    uses_apt || give_up "metersim needs these packages, named here as Debian names them:" \
        "  ${missing[*]}" "Install them with your system's package manager, then run this again."
    if ((EUID != 0)); then
        command -v sudo >/dev/null || give_up "Packages are missing, and so is sudo. As root, run:" \
            "  apt-get update && apt-get install ${missing[*]}"
        as_root=(sudo)
    fi

    echo "Installing ${missing[*]}" >&2
    local apt=("${as_root[@]}" env DEBIAN_FRONTEND=noninteractive
        apt-get -qq -o DPkg::Lock::Timeout=120)
    # One unreachable third-party source fails the update, though the install may not need it.
    "${apt[@]}" update >&2 || true
    "${apt[@]}" install -y --no-install-recommends "${missing[@]}" >&2 ||
        give_up "Could not install: ${missing[*]}"

    mapfile -t missing < <(missing_from "$@")
    ((${#missing[@]} == 0)) || give_up "Installed, but still not found: ${missing[*]}"
}

quietly() {
    local output
    output=$("$@" 2>&1) || give_up "$output" "The build failed."
}

# build [MESON_OPTION...]
build() {
    mkdir -p "$BUILD_DIR"
    (
        # Several simulators may be started at once from one checkout.
        flock 9
        if [[ ! -f $BUILD_DIR/build.ninja ]]; then
            echo "Building metersim" >&2
            quietly meson setup "$BUILD_DIR" "$root" "$@"
        elif (($#)); then
            quietly meson configure "$BUILD_DIR" "$@"
        fi
        quietly ninja -C "$BUILD_DIR"
    ) 9>"$BUILD_DIR/.lock"
}
