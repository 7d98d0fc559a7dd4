#!/bin/sh
# rustdoc, writing JSON. That is unstable; if Cargo saw the variable that allows it, it would build everything anew.
RUSTC_BOOTSTRAP=1 exec rustdoc -Z unstable-options --output-format json "$@"
