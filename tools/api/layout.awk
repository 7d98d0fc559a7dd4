# Takes the output of declarations.awk, and writes C whose assembly tells the layout of each struct.

function pin(text, first, second) {
    printf "__asm__ volatile(\"/* pin %s */\" : : \"i\"(%s), \"i\"(%s));\n", text, first, second
}

BEGIN { printf "#include <stddef.h>\n#include \"%s\"\nvoid layouts(void) {\n", header }
END { print "}" }

# Targets differ in how they align a `uint64_t`, so that is the unit.
/\{$/ {
    name = $3
    pin(name ": %c0 bytes, aligned as %c1 uint64_t", "sizeof(" name ")", "_Alignof(" name ") / _Alignof(uint64_t)")
}

/^    / {
    field = $NF
    gsub(/^\*+|(\[.*)?;$/, "", field)
    pin("    " field ": %c1 bytes at %c0", "offsetof(" name ", " field ")", "sizeof(((" name " *)0)->" field ")")
}
