# Takes the output of `cc -E -dD`, and prints what `header` itself declares, in a form that does not depend on the
# compiler or on where lines break. It leaves out the release's number, and the bodies of inline functions.

function tidy(text) {
    gsub(/[ \t]+/, " ", text)
    gsub(/^ | $/, "", text)
    gsub(/\( /, "(", text)
    gsub(/ ;/, ";", text)
    return text
}

/^# [0-9]/ { is_own = $3 == header; next }
!is_own || /^#pragma/ { next }
/^#define MATMEND_VERSION_/ { print $1, $2; next }
/^#/ { print tidy($0); next }

{
    for (at = 1; at <= length($0); at++) {
        symbol = substr($0, at, 1)
        if (body || symbol == "{" && text ~ /\) *$/) {
            body += (symbol == "{") - (symbol == "}")
            if (body) continue
            symbol = ";"
        }
        text = text symbol
        depth -= symbol == "}"
        if (symbol == ";" || symbol == "{") {
            print (depth ? "    " : "") tidy(text)
            text = ""
        }
        depth += symbol == "{"
    }
    text = text " "
}
