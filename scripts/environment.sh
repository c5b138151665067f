# Sourced by the other scripts, to install nparse into a virtual environment of its own.
TORCH=torch==2.13.0 # installed first, so that no other package picks another release

# `use_environment FOLDER` makes the environment if it is missing, and puts it on the path.
use_environment() {
    [ -x "$1/bin/python" ] || "${PYTHON:-python3}" -m venv "$1"
    export PATH="$PWD/$1/bin:$PATH"
    unset PYTHONDONTWRITEBYTECODE # pip compiles nothing below, so each module is compiled once, on first use
}

pip_install() {
    python -m pip install --no-compile "$@"
}

# `make_environment FOLDER TARGET` installs TARGET there, such as ".[test]".
make_environment() {
    use_environment "$1"
    echo "Installing into $1 ..." >&2
    pip_install --quiet --quiet "$TORCH"
    pip_install --quiet --quiet --editable "$2"
}
