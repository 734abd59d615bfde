// SPDX-License-Identifier: GPL-2.0
/* What the drivers use of the newest C. A probe must fit on its line. */

#include <linux/device.h>
#include <linux/gpio/consumer.h>
#include <linux/gpio/driver.h>

#include <drm/drm_atomic.h>
#include <drm/drm_atomic_state_helper.h>
#include <drm/drm_bridge.h>
#include <drm/drm_modeset_helper_vtables.h>

#define PROBE(name) \
	void probe_##name(const struct drm_bridge_funcs bridge, \
			  const struct drm_connector_funcs connector, \
			  const struct drm_connector_helper_funcs helper, struct gpio_chip gpio)

struct drm_atomic_state;

typedef void (*with_whole_state)(struct drm_bridge *, struct drm_atomic_state *);
typedef void (*with_state)(struct drm_bridge *, struct drm_bridge_state *);
typedef enum drm_mode_status (*with_const)(struct drm_connector *, const struct drm_display_mode *);

PROBE(ATOMIC_COMMIT) { (void)sizeof(struct drm_atomic_commit); }
/* Until the callback came, the count was missing from chains, and from most drivers' bridges. */
PROBE(BRIDGE_COUNT) { (void)drm_bridge_get; (void)bridge.destroy; }
PROBE(BRIDGE_FIND_AND_GET) { (void)of_drm_find_and_get_bridge; }
PROBE(BRIDGE_ATTACH_ENCODER) { bridge.attach(NULL, NULL, 0); }
PROBE(BRIDGE_DETECT_CONNECTOR) { bridge.detect(NULL, NULL); }
PROBE(BRIDGE_ENABLE_COMMIT) { static_assert(!__same_type(bridge.atomic_enable, with_state)); }
PROBE(BRIDGE_CREATE_STATE) { (void)drm_atomic_helper_bridge_create_state; }
PROBE(CONNECTOR_STATE_INIT) { (void)__drm_atomic_helper_connector_state_init; }
PROBE(CONNECTOR_CREATE_STATE) { (void)connector.atomic_create_state; }
PROBE(CONNECTOR_CONST_MODE) { static_assert(__same_type(helper.mode_valid, with_const)); }
PROBE(DEV_FROM_FWNODE) { (void)get_dev_from_fwnode; }
PROBE(GPIO_CHIP_SET_RESULT) { (void)(gpio.set(NULL, 0, 0) + 0); }
PROBE(GPIOD_IS_SHARED) { (void)gpiod_is_shared; }
/* Late releases of 6.12 return a result, but have none from the GPIO's driver. */
PROBE(GPIOD_SET_RESULT) { (void)(gpiod_set_value_cansleep(NULL, 0) + gpio.set(NULL, 0, 0)); }
/*
 * vc4_hvs_unbind() follows a null pointer in 6.16 to 7.0. No probe can see the fix, so this takes in
 * every kernel between two changes that are too wide for a vendor to backport.
 */
PROBE(VC4_UNBIND) { static_assert(!__same_type(bridge.atomic_enable, with_whole_state)); }
