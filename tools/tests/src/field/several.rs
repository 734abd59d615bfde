// SPDX-License-Identifier: GPL-2.0

//! Several chips on one board.
