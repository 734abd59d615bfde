/* SPDX-License-Identifier: GPL-2.0 */
/* What our overlays take from the header of this name in Linux, for a machine without it. */

#define GPIO_ACTIVE_HIGH 0
#define GPIO_ACTIVE_LOW 1
#define GPIO_OPEN_DRAIN 6
