# SPDX-License-Identifier: GPL-2.0

# Without KDIR, the modules are built for the running kernel. Yocto calls it KERNEL_SRC.
KDIR ?= $(or $(KERNEL_SRC),/lib/modules/$(shell uname -r)/build)
NAME := chrontel-drm-$(shell cat VERSION)

# The kernel would take O= for its own tree, and MO= relative to that.
OUTPUT := $(or $(MO),$(if $(filter-out $(abspath $(KDIR)),$(abspath $(O))),$(O)))
kbuild = scripts/modules $(KDIR) . '$(OUTPUT)' $@ \
	$(if $(INSTALL_MOD_PATH),INSTALL_MOD_PATH=$(abspath $(INSTALL_MOD_PATH)))

# The sources that DKMS and Yocto get have no overlays.
overlay-sources := $(wildcard Documentation/overlays/*.dtso)
overlay-folder := $(if $(OUTPUT),$(OUTPUT)/)overlays
pi-overlays := $(filter Documentation/overlays/rpi%,$(overlay-sources))
compile-overlays = scripts/overlays '$(KDIR)' '$(overlay-folder)'

probe-folder := $(if $(OUTPUT),$(OUTPUT)/)probe

# Somebody who has built only overlays needs no kernel to remove them.
needs-kbuild-clean = $(wildcard $(KDIR)/include/config/auto.conf $(or $(OUTPUT),.)/drivers/*/*.o)

# As for the kernel, these count only on the command line: a shell often has them for other work.
$(foreach tool,CC LD HOSTCC,$(if $(filter environment,$(origin $(tool))),$(eval unexport $(tool))))

# All that needs no guest, and one boot for each chip.
CHECK := lint:: host:: kernels::stack:: $(addprefix install::,headers:: one_chip packages deb) \
	$(addprefix kernels::picture_hot_plug_resume_and_unbind::,ch7303_dvi ch7319_dvi ch7017_lvds ch8438_vga)

# One board of each chip, and every mainline controller.
HARD := hard:: $(addprefix unbind_under_load::,ch7303_dvi ch7319_dvi ch7017_lvds ch8438_vga) \
	$(addprefix controllers::,boards:: lifetimes:: races:: storm::) own_gpio_with_the_fixture \
	ch7017::master:: ch7319::prom::

.PHONY: all modules modules_install overlays optional-overlays clean check-kernel demo check test test-hard \
	test-arch test-probe test-kernels mutants lint format bench docs rust-analyzer dist deb probe help

all: optional-overlays modules ## The default: the modules and, if dtc is there, the Raspberry Pi's overlays

modules: check-kernel ## Build the modules for the kernel in KDIR; MO=DIR puts them in DIR
	+$(kbuild)

modules_install: ## Install them, below INSTALL_MOD_PATH if that is given
	+$(kbuild)

overlays: ## Compile Documentation/overlays into overlays/*.dtbo, below MO if that is given
	$(compile-overlays) $(overlay-sources)

optional-overlays:
	$(if $(and $(pi-overlays),$(shell command -v dtc)),$(compile-overlays) $(pi-overlays) || \
		echo 'warning: going on without the overlays' >&2)

clean: ## Remove the modules, the overlays and chrontel-probe
	rm -f $(patsubst %.dtso,'$(overlay-folder)/%.dtbo',$(notdir $(overlay-sources)))
	@rm -f '$(probe-folder)'/chrontel-probe[-_]*
	@rmdir '$(overlay-folder)' '$(probe-folder)' 2>/dev/null || true
	+$(if $(needs-kbuild-clean),$(kbuild))

check-kernel: ## Say what the kernel in KDIR lacks
	@scripts/check-kernel $(KDIR)

demo: ## Boot a simulated CH7303 board and show a picture
	@scripts/demo

check: ## Run lints, host tests and one boot for each chip
	@scripts/test $(CHECK)

test: ## Run lints, host tests and boot tests; FILTER=text runs those with it in their name
	@scripts/test $(FILTER)

test-hard: ## Run lifetimes and storms under KASAN and kmemleak, and desktops; FILTER=field:: runs more
	@CHRONTEL_KERNEL=hard scripts/test $(or $(FILTER),$(HARD))

test-arch: ## Link the modules for riscv64, boot them on ARMv7, and run test-probe
	@scripts/test-arch
	@scripts/test-probe

test-probe: ## Try each way to install chrontel-probe: its static programs, its packages and cargo
	@scripts/test-probe

test-kernels: ## Boot or compile on each series of Linux, and try the .deb; FILTER= picks some
	@scripts/test-kernels $(FILTER)

mutants: ## Plant faults in the drivers, and list those that the host tests miss; FILTER=chip, kms or file
	@scripts/mutants $(FILTER)

lint: ## Run the lints alone
	@scripts/test lint::

format: ## Format the Rust code
	@scripts/lint format

bench: ## Measure bus traffic, times and sizes beside mainline's drivers
	@scripts/bench

docs: ## Build the manual, and the reference of drivers/kms
	@scripts/docs

rust-analyzer: ## Write rust-project.json, for an editor
	@scripts/rust-analyzer

dist: ## Pack the last commit into a source archive
	git archive --prefix=$(NAME)/ -o $(NAME).tar.gz HEAD

deb: ## Make a Debian package that builds the modules with DKMS
	@scripts/deb

probe: ## Build chrontel-probe and its Debian packages in probe/, below MO if given; FILTER=amd64, i386 or arm64
	@scripts/probe '$(probe-folder)' $(FILTER)

help: ## List the targets
	@sed -n 's/^\([a-z_-]*\):.*## /\1\t/p' Makefile | expand -t 18
