# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=sh disable=SC2034 # the scripts use them
# The series of Linux that the tests run on, the newest first.
TESTED_SERIES='7.3 7.2 6.18 6.12'
# Those that they only compile for.
COMPILED_SERIES='7.1 7.0 6.19 6.17 6.16'
