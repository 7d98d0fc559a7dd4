# What the library costs on a Cortex-M4.

.PHONY: firmware-report

$(eval $(call library,cortex-m4-least,cortex-m4,firmware,--no-default-features))
build/cortex-m4-least/unsealed.a: | build/cortex-m4/unsealed.a
build/cortex-m4-full/unsealed.a: | build/cortex-m4-least/unsealed.a

# All that calls of verify and repair pull in, from the C library and the compiler's too, and nothing else.
build/%/calls.elf: build/%/libmatmend.a
	$(cortex-m4.CC) -nostartfiles -Wl,--gc-sections,-z,noexecstack,-e,matmend_verify $(cortex-m4.MEMORY) \
	    $(patsubst %,-u matmend_%,repair row_major col_major strided) $< -o $@

# $(call bytes,FOLDER,SECTIONS)
bytes = $$($(cortex-m4.TOOLS)size -A build/$1/calls.elf | awk '$$1 ~ /^\.($2)/ {sum += $$2} END {print sum + 0}')
IN_FLASH := text|rodata|data|ARM.ex

build/cortex-m4/figures.elf: $(wildcard benches/firmware/*) include/matmend.h build/cortex-m4/calls.elf \
    build/cortex-m4-least/calls.elf
	$(cortex-m4.LINK) benches/firmware/figures.c build/cortex-m4/libmatmend.a -o $@ \
	    -DFLASH=$(call bytes,cortex-m4-least,$(IN_FLASH)) -DPREPARED_FLASH=$(call bytes,cortex-m4,$(IN_FLASH)) \
	    -DSTATIC_RAM=$(call bytes,cortex-m4,t?data|t?bss)

firmware-report: build/cortex-m4/figures.elf
	@$(cortex-m4.RUN) $<
