# What the scripts beside this one need of apt.

apt_get() { if [ "$(id -u)" = 0 ]; then apt-get -qq "$@"; else sudo apt-get -qq "$@"; fi; }

# need COMMAND PACKAGE: installs the package if the command is missing.
need() { command -v "$1" >/dev/null || { apt_get update && apt_get install -y "$2"; }; }

# unpack FOLDER PACKAGE...: puts the files of the packages there, unless it exists.
unpack() {
    local folder=$1
    shift
    [ ! -d "$folder" ] || return 0
    mkdir -p "$folder.part"
    (
        cd "$folder.part"
        apt-get -qq download "$@" || { apt_get update && apt-get -qq download "$@"; }
        for package in *.deb; do dpkg-deb -x "$package" .; done
    )
    mv "$folder.part" "$folder"
}
