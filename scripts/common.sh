# shellcheck shell=bash
# What the scripts share. They source it from the top of the repository.

# Ends a check that cannot run here, and says why. With FAIRLINE_NO_SKIP set, as in CI, that fails.
skip() {
    printf '\n*** SKIPPED: %s ***\n\n' "$1" >&2
    if [[ -n ${FAIRLINE_NO_SKIP:-} ]]; then
        echo "error: nothing may be skipped while FAIRLINE_NO_SKIP is set" >&2
        exit 1
    fi
    exit 0
}

# Copies the two crates to the directory $1, and goes there. Of their dev-dependencies it keeps only
# those named after $1: cargo builds them all for any test, and most serve only the benchmarks.
enter_copy() {
    local copy=$1 keep
    keep=$(IFS='|' && echo "^(${*:2}) = ")
    rm -rf "$copy" && mkdir -p "$copy"
    cp -rp Cargo.lock README.md docs src sync tests "$copy"
    for manifest in Cargo.toml sync/Cargo.toml; do
        awk -v keep="$keep" '
            /^\[/ { section = $0 }
            section ~ /^\[\[/ { next }
            section !~ /dev-dependencies/ || /^\[/ || $0 ~ keep
        ' "$manifest" >"$copy/$manifest"
    done
    cd "$copy" || exit
}
