# shellcheck shell=bash

# Ends a check that cannot run here, and says why. With FAIRLINE_NO_SKIP set, as in CI, that fails.
skip() {
    printf '\n*** SKIPPED: %s ***\n\n' "$1" >&2
    if [[ -n ${FAIRLINE_NO_SKIP:-} ]]; then
        echo "error: nothing may be skipped while FAIRLINE_NO_SKIP is set" >&2
        exit 1
    fi
    exit 0
}
