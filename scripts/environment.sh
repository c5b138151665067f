# Sourced by the other scripts: `make_environment FOLDER TARGET` installs nparse into a virtual environment of its own.
make_environment() {
    [ -x "$1/bin/python" ] || "${PYTHON:-python3}" -m venv "$1"
    export PATH="$PWD/$1/bin:$PATH"
    unset PYTHONDONTWRITEBYTECODE # pip compiles nothing below, so each module is compiled once, on first use
    echo "Installing into $1 ..." >&2
    local pip="python -m pip install --quiet --quiet --no-compile"
    $pip torch==2.13.0 # first, so that no other package picks another release
    $pip --editable "$2"
}
