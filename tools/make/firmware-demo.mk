# The example in examples-c/firmware: the host prepares a network's weights, and a Cortex-M4 under QEMU guards it.

.PHONY: firmware-demo

build/firmware/make_network: examples-c/firmware/make_network.c examples-c/firmware/layer.h include/matmend.h \
    build/libmatmend.a
	@mkdir -p $(@D)
	$(C99) $< build/libmatmend.a -o $@

build/firmware/network.h: build/firmware/make_network
	$< >$@

build/firmware/firmware.elf: examples-c/firmware/firmware.c build/firmware/network.h build/cortex-m4/libmatmend.a
	$(cortex-m4.LINK) -Iexamples-c/firmware -I$(@D) $< build/cortex-m4/libmatmend.a -o $@

firmware-demo: build/firmware/firmware.elf
	@$(cortex-m4.RUN) $<
