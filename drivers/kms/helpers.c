// SPDX-License-Identifier: GPL-2.0

#include "helpers.h"

struct module *kms_this_module(void)
{
	return THIS_MODULE;
}

bool kms_try_module_get(struct module *module)
{
	return try_module_get(module);
}

void kms_module_put(struct module *module)
{
	module_put(module);
}

struct fwnode_handle *kms_graph_endpoint(const struct device_node *node, u32 port)
{
	/* The lookup complains about a node that has no ports. */
	if (!of_graph_is_present(node))
		return NULL;

	return of_fwnode_handle(of_graph_get_endpoint_by_regs(node, port, -1));
}

void kms_i2c_lock_segment(struct i2c_adapter *adapter)
{
	i2c_lock_bus(adapter, I2C_LOCK_SEGMENT);
}

void kms_i2c_unlock_segment(struct i2c_adapter *adapter)
{
	i2c_unlock_bus(adapter, I2C_LOCK_SEGMENT);
}

/* What @adapter can do with plain messages alone. */
u32 kms_i2c_plain_functionality(struct i2c_adapter *adapter)
{
	return i2c_get_functionality(adapter) & (I2C_FUNC_I2C | I2C_FUNC_SMBUS_EMUL);
}

void kms_init_delayed_work(struct delayed_work *work, work_func_t func)
{
	INIT_DELAYED_WORK(work, func);
}

void kms_mod_freezable_work(struct delayed_work *work, unsigned int delay_ms)
{
	mod_delayed_work(system_freezable_wq, work, msecs_to_jiffies(delay_ms));
}

struct drm_connector_state *
kms_new_connector_state(struct drm_atomic_commit *commit, struct drm_connector *connector)
{
	return drm_atomic_get_new_connector_state(commit, connector);
}

struct drm_connector_state *
kms_old_connector_state(struct drm_atomic_commit *commit, struct drm_connector *connector)
{
	return drm_atomic_get_old_connector_state(commit, connector);
}

struct drm_crtc_state *kms_new_crtc_state(struct drm_atomic_commit *commit, struct drm_crtc *crtc)
{
	return drm_atomic_get_new_crtc_state(commit, crtc);
}

void kms_connector_helper_add(struct drm_connector *connector,
			      const struct drm_connector_helper_funcs *funcs)
{
	drm_connector_helper_add(connector, funcs);
}
