# SPDX-License-Identifier: GPL-2.0

# Without KDIR, the modules are built for the running kernel.
KDIR ?= /lib/modules/$(shell uname -r)/build

.PHONY: modules clean demo test lint format help

modules: ## Build the modules for the kernel in KDIR
	$(MAKE) -C $(KDIR) M=$(CURDIR) $@

clean: ## Remove what `modules` has built
	$(MAKE) -C $(KDIR) M=$(CURDIR) $@

demo: ## Boot a simulated CH7303 board and show a picture
	@scripts/demo

test: ## Run lints, host tests and boot tests; FILTER=text runs those with it in their name
	@scripts/test $(FILTER)

lint: ## Run the lints alone
	@scripts/test lint::

format: ## Format the Rust code
	@scripts/lint format

help: ## List the targets
	@sed -n 's/^\([a-z_-]*\):.*## /\1\t/p' Makefile | expand -t 18
