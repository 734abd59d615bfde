// SPDX-License-Identifier: GPL-2.0
/*
 * Wrappers for the kernel's macros and inline functions. As with the kernel's own rust/helpers,
 * this is also the input of bindgen, so the functions need no prototypes.
 */

#include <linux/async.h>
#include <linux/clk-provider.h>
#include <linux/delay.h>
#include <linux/fb.h>
#include <linux/gpio/consumer.h>
#include <linux/gpio/driver.h>
#include <linux/i2c.h>
#include <linux/interrupt.h>
#include <linux/irq.h>
#include <linux/media-bus-format.h>
#include <linux/module.h>
#include <linux/moduleparam.h>
#include <linux/of_graph.h>
#include <linux/of_irq.h>
#include <linux/platform_device.h>
#include <linux/pm_runtime.h>
#include <linux/sysfs.h>
#include <linux/workqueue.h>

#include <drm/drm_atomic.h>
#include <drm/drm_atomic_state_helper.h>
#include <drm/drm_bridge.h>
#include <drm/drm_connector.h>
#include <drm/drm_drv.h>
#include <drm/drm_edid.h>
#include <drm/drm_fb_helper.h>
#include <drm/drm_file.h>
#include <drm/drm_managed.h>
#include <drm/drm_modeset_helper_vtables.h>
#include <drm/drm_print.h>
#include <drm/drm_probe_helper.h>

#ifdef __BINDGEN__
/* bindgen cannot expand BIT(). */
static const u32 KMS_DL_FLAG_STATELESS = DL_FLAG_STATELESS;
static const u32 KMS_DL_FLAG_AUTOREMOVE_CONSUMER = DL_FLAG_AUTOREMOVE_CONSUMER;
static const u32 KMS_I2C_AQ_COMB = I2C_AQ_COMB;
static const u32 KMS_I2C_AQ_COMB_WRITE_FIRST = I2C_AQ_COMB_WRITE_FIRST;
static const u32 KMS_I2C_AQ_COMB_READ_SECOND = I2C_AQ_COMB_READ_SECOND;
static const u32 KMS_I2C_AQ_COMB_SAME_ADDR = I2C_AQ_COMB_SAME_ADDR;
static const u32 KMS_I2C_AQ_NO_REP_START = I2C_AQ_NO_REP_START;
#endif

const char *kms_dev_name(const struct device *dev)
{
	return dev_name(dev);
}

void kms_mutex_lock(struct mutex *lock)
{
	mutex_lock(lock);
}

void kms_mutex_unlock(struct mutex *lock)
{
	mutex_unlock(lock);
}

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

/* In sys/module.rs. Returns what is wrong with @text, or NULL. */
const char *kms_quirks_error(const char *text);

static int kms_quirks_set(const char *text, const struct kernel_param *param)
{
	const char *error = kms_quirks_error(text);

	if (!error)
		return param_set_charp(text, param);

	pr_err("%s: quirks is refused: %s\n", module_name(param->mod), error);
	return -EINVAL;
}

static const struct kernel_param_ops kms_quirks_ops = {
	.set = kms_quirks_set,
	.get = param_get_charp,
	.free = param_free_charp,
};

static char *kms_quirks = "";
module_param_cb(quirks, &kms_quirks_ops, &kms_quirks, 0644);
MODULE_PARM_DESC(quirks, "What a controller tolerates: DRIVER:park|unbind|unplug|clone,...");

const char *kms_quirks_lock(void)
{
	kernel_param_lock(THIS_MODULE);
	return kms_quirks;
}

void kms_quirks_unlock(void)
{
	kernel_param_unlock(THIS_MODULE);
}

s64 kms_now_us(void)
{
	return ktime_to_us(ktime_get());
}

/* fsleep() may take a quarter longer. */
void kms_sleep_us(u32 us)
{
	usleep_range(us, us + 50);
}

struct fwnode_handle *kms_graph_endpoint(const struct device_node *node, u32 port)
{
	/* The lookup complains about a node that has no ports. */
	if (!of_graph_is_present(node))
		return NULL;

	return of_fwnode_handle(of_graph_get_endpoint_by_regs(node, port, -1));
}

/* A node without a compatible, such as a port, belongs to the device above it. */
struct device *kms_node_device(struct device_node *node)
{
	struct device_node *owner __free(device_node) = of_node_get(node);

	while (owner && !of_property_present(owner, "compatible"))
		owner = of_get_next_parent(owner);

	return owner ? get_dev_from_fwnode(of_fwnode_handle(owner)) : NULL;
}

/* Whether a property of @node names a GPIO line of @provider. */
bool kms_node_takes_gpio(struct device_node *node, struct device *provider)
{
	struct of_phandle_iterator it;
	struct property *property;
	int err;

	/* Such as /aliases and /__symbols__, where "gpio" is a path. */
	if (of_node_is_root(node->parent) && !of_property_present(node, "compatible"))
		return false;

	for_each_property_of_node(node, property) {
		const char *dash = strrchr(property->name, '-');
		const char *suffix = dash ? dash + 1 : property->name;

		/* These two have plain numbers. */
		if (strstr(property->name, "nr-gpio") || of_property_present(node, "gpio-hog"))
			continue;
		if (strcmp(suffix, "gpios") && strcmp(suffix, "gpio"))
			continue;

		of_for_each_phandle(&it, err, node, property->name, "#gpio-cells", 0) {
			if (it.node == dev_of_node(provider)) {
				of_node_put(it.node);
				return true;
			}
		}
	}
	return false;
}

bool kms_irq_is_nested(unsigned int irq)
{
	return irq_check_status_bit(irq, IRQ_NESTED_THREAD);
}

/* Rust has no static mutex on older kernels. */
struct mutex *kms_gpio_request_lock(void)
{
	static DEFINE_MUTEX(lock);

	return &lock;
}

bool kms_gpiod_is_shared(struct gpio_desc *desc)
{
	return gpiod_is_shared(desc);
}

struct device *kms_gpiod_provider(struct gpio_desc *desc)
{
	return get_device(gpio_device_to_device(gpiod_to_gpio_device(desc))->parent);
}

struct device *kms_irq_provider(struct device *dev)
{
	struct device_node *node __free(device_node) = NULL;
	struct of_phandle_args irq;

	if (!of_irq_parse_one(dev_of_node(dev), 0, &irq))
		node = irq.np;
	return kms_node_device(node);
}

/* The driver core keeps the lock of its links to itself, so this goes by their entries in sysfs. */
bool kms_device_may_be_linked(struct device *consumer, struct device *supplier)
{
	struct kernfs_node *entry;
	char *name;

	if (!consumer->kobj.sd || !supplier->bus)
		return true;

	name = kasprintf(GFP_KERNEL, "supplier:%s:%s", supplier->bus->name, dev_name(supplier));
	if (!name)
		return true;

	entry = sysfs_get_dirent(consumer->kobj.sd, strreplace(name, '/', '!'));
	sysfs_put(entry);
	kfree(name);
	return entry;
}

void kms_device_wait(struct device *dev)
{
	device_lock(dev);
	device_unlock(dev);
}

static void kms_device_attach(void *dev, async_cookie_t cookie)
{
	/* Short of memory, this runs in the caller's thread, which may have the device's lock. */
	if (!current_is_async() || device_attach(dev) == -ENOMEM)
		dev_warn(dev, "out of memory: bind it again by hand\n");
	put_device(dev);
}

/* Probes @dev from another thread, for which rmmod waits. */
void kms_device_attach_later(struct device *dev)
{
	async_schedule_dev(kms_device_attach, get_device(dev));
}

int kms_devm_add_action(struct device *dev, void (*action)(void *), void *data)
{
	return devm_add_action(dev, action, data);
}

/* Runtime PM can call before the driver's data is stored, so its own is a managed resource. */
static void kms_runtime_release(struct device *dev, void *slot)
{
	/* A running callback may have found the slot. */
	pm_runtime_barrier(dev);
}

static int kms_runtime_match(struct device *dev, void *slot, void *data)
{
	return *(void **)slot == data;
}

const void *kms_runtime_data(struct device *dev)
{
	const void **slot = devres_find(dev, kms_runtime_release, NULL, NULL);

	return slot ? *slot : NULL;
}

int kms_runtime_enable(struct device *dev, const void *data, int delay_ms)
{
	const void **slot = devres_alloc(kms_runtime_release, sizeof(*slot), GFP_KERNEL);

	if (!slot)
		return -ENOMEM;

	*slot = data;
	devres_add(dev, slot);
	pm_runtime_get_noresume(dev);
	pm_runtime_set_active(dev);
	pm_runtime_set_autosuspend_delay(dev, delay_ms);
	pm_runtime_use_autosuspend(dev);
	pm_runtime_enable(dev);
	return 0;
}

void kms_runtime_disable(struct device *dev, const void *data, bool is_held)
{
	pm_runtime_disable(dev);
	pm_runtime_dont_use_autosuspend(dev);
	pm_runtime_set_suspended(dev);
	if (is_held)
		pm_runtime_put_noidle(dev);
	devres_destroy(dev, kms_runtime_release, kms_runtime_match, (void *)data);
}

void kms_runtime_mark_last_busy(struct device *dev)
{
	pm_runtime_mark_last_busy(dev);
}

void kms_runtime_hold(struct device *dev, bool is_held)
{
	if (is_held) {
		pm_runtime_get(dev);
	} else {
		pm_runtime_mark_last_busy(dev);
		pm_runtime_put_autosuspend(dev);
	}
}

void kms_runtime_request_resume(struct device *dev)
{
	pm_runtime_mark_last_busy(dev);
	pm_request_resume(dev);
}

/* Returns a count on the platform device after @dev, or on the first. */
struct device *kms_next_platform_device(struct device *dev)
{
	return bus_find_next_device(&platform_bus_type, dev);
}

static int kms_match_drm_child(struct device *child, void *depth)
{
	if (!child->class || strcmp(child->class->name, "drm"))
		return false;

	return !depth || device_for_each_child(child, NULL, kms_match_drm_child);
}

/* Whether @dev has a DRM minor below it, and if @with_connector, a connector below that. */
bool kms_device_has_drm(struct device *dev, bool with_connector)
{
	return device_for_each_child(dev, with_connector ? dev : NULL, kms_match_drm_child);
}

void kms_attribute_init(struct device_attribute *attribute, const char *name, umode_t mode,
			ssize_t (*show)(struct device *, struct device_attribute *, char *),
			ssize_t (*store)(struct device *, struct device_attribute *, const char *,
					 size_t))
{
	sysfs_attr_init(&attribute->attr);
	attribute->attr.name = name;
	attribute->attr.mode = mode;
	attribute->show = show;
	attribute->store = store;
}

int kms_add_folder(struct device *dev, struct attribute_group *group, const char *name,
		   struct attribute **attributes)
{
	group->name = name;
	group->attrs = attributes;
	return device_add_group(dev, group);
}

void kms_i2c_lock_segment(struct i2c_adapter *adapter)
{
	i2c_lock_bus(adapter, I2C_LOCK_SEGMENT);
}

bool kms_i2c_trylock_segment(struct i2c_adapter *adapter)
{
	return i2c_trylock_bus(adapter, I2C_LOCK_SEGMENT);
}

void kms_i2c_unlock_segment(struct i2c_adapter *adapter)
{
	i2c_unlock_bus(adapter, I2C_LOCK_SEGMENT);
}

u32 kms_i2c_functionality(struct i2c_adapter *adapter)
{
	return i2c_get_functionality(adapter);
}

struct i2c_adapter *kms_i2c_parent(struct i2c_adapter *adapter)
{
	return i2c_parent_is_i2c_adapter(adapter);
}

/* Registers @hw as the only clock of @node. The framework copies @name. */
int kms_clk_register(struct device *dev, struct device_node *node, struct clk_hw *hw,
		     const char *name, const struct clk_ops *ops)
{
	struct clk_init_data init = { .name = name, .ops = ops };
	int err;

	if (!IS_ENABLED(CONFIG_COMMON_CLK))
		return -EOPNOTSUPP;

	hw->init = &init;
	err = clk_hw_register(dev, hw);
	if (err)
		return err;

	err = of_clk_add_hw_provider(node, of_clk_hw_simple_get, hw);
	if (err)
		clk_hw_unregister(hw);
	return err;
}

void kms_clk_unregister(struct device_node *node, struct clk_hw *hw)
{
	if (IS_ENABLED(CONFIG_COMMON_CLK)) {
		of_clk_del_provider(node);
		clk_hw_unregister(hw);
	}
}

void kms_init_delayed_work(struct delayed_work *work, work_func_t func)
{
	INIT_DELAYED_WORK(work, func);
}

void kms_mod_freezable_work(struct delayed_work *work, unsigned int delay_us)
{
	mod_delayed_work(system_freezable_wq, work, usecs_to_jiffies(delay_us));
}

struct drm_connector_state *
kms_new_connector_state(struct drm_atomic_commit *commit, struct drm_connector *connector)
{
	return drm_atomic_get_new_connector_state(commit, connector);
}

struct drm_crtc_state *kms_new_crtc_state(struct drm_atomic_commit *commit, struct drm_crtc *crtc)
{
	return drm_atomic_get_new_crtc_state(commit, crtc);
}

bool kms_needs_modeset(const struct drm_crtc_state *state)
{
	return drm_atomic_crtc_needs_modeset(state);
}

void kms_commit_put(struct drm_atomic_commit *commit)
{
	drm_atomic_commit_put(commit);
}

void kms_rcu_read_lock(void)
{
	rcu_read_lock();
}

void kms_rcu_read_unlock(void)
{
	rcu_read_unlock();
}

void kms_kfree_rcu(void *memory)
{
	kfree_rcu_mightsleep(memory);
}

/* Returns the old value. An open that misses the new one is seen by kms_drm_is_in_use(). */
bool kms_drm_set_unplugged(struct drm_device *drm, bool unplugged)
{
	bool old = READ_ONCE(drm->unplugged);

	/* Pairs with the barrier in drm_dev_enter(), which an open calls after drm_dev_get(). */
	smp_store_mb(drm->unplugged, unplugged);
	return old;
}

/* Whether a descriptor, an exported buffer or an open /dev/fb would outlast the driver of @drm. */
bool kms_drm_is_in_use(struct drm_device *drm)
{
	struct drm_client_dev *client;
	struct drm_fb_helper *helper;
	unsigned int own = 1;

	guard(mutex)(&drm->clientlist_mutex);
	helper = READ_ONCE(drm->fb_helper);
	list_for_each_entry(client, &drm->clientlist, list) {
		if (helper && client == &helper->client && helper->info &&
		    refcount_read(&helper->info->count) > 1)
			return true;
		own++;
	}
	return kref_read(&drm->ref) > own;
}

/*
 * Whether the fbdev client of @drm drives displays, which with fbdev_emulation=0 it does not.
 * Fails if there is no such client yet, or while one is at work, which may be the caller.
 */
int kms_drm_has_console(struct drm_device *drm)
{
	struct drm_fb_helper *helper;
	struct drm_client_dev *client;
	bool active = false;

	if (!READ_ONCE(drm->fb_helper))
		return -ENODEV;
	if (!mutex_trylock(&drm->clientlist_mutex))
		return -EBUSY;

	/* Only a listed client is sure to stay. */
	helper = READ_ONCE(drm->fb_helper);
	list_for_each_entry(client, &drm->clientlist, list)
		if (helper && client == &helper->client)
			active = READ_ONCE(helper->info) || READ_ONCE(helper->deferred_setup);

	mutex_unlock(&drm->clientlist_mutex);
	return active;
}

/*
 * Hands a count on this module to the primary minor of @drm, which puts it from the kernel's own
 * text: ours could be unloaded before module_put() has returned to it.
 */
static int kms_minor_adopt_module(struct drm_device *drm)
{
#ifdef CONFIG_MODULE_UNLOAD
	return devm_add_action(drm->primary->kdev, symbol_put_addr, kms_minor_adopt_module);
#else
	return 0;
#endif
}

/*
 * Runs @action at the end of drm_dev_unregister(), or with the release of a device that was never
 * registered. The caller must hold this module.
 */
int kms_drm_on_unregister(struct drm_device *drm, void (*action)(void *), void *data)
{
	int err = kms_minor_adopt_module(drm);

	if (err)
		return err;

	__module_get(THIS_MODULE);
	return devm_add_action(drm->primary->kdev, action, data);
}

struct kms_drm_action {
	void (*action)(void *data);
	void *data;
};

static void kms_drm_run(struct drm_device *drm, void *data)
{
	struct kms_drm_action *entry = data;

	entry->action(entry->data);
}

/* The minor's device is released after the mode configuration. Without memory, @data leaks. */
static void kms_drm_run_later(struct drm_device *drm, void *data)
{
	struct kms_drm_action *entry = data;

	if (!kms_minor_adopt_module(drm))
		devm_add_action(drm->primary->kdev, entry->action, entry->data);
}

static int kms_drm_add_action(struct drm_device *drm, drmres_release_t run,
			      void (*action)(void *), void *data)
{
	struct kms_drm_action *entry = drmm_kmalloc(drm, sizeof(*entry), GFP_KERNEL);

	if (!entry)
		return -ENOMEM;

	*entry = (struct kms_drm_action) { action, data };
	return drmm_add_action(drm, run, entry);
}

/* Runs @action during the release of @drm. kms_drm_after_release() must have succeeded. */
int kms_drm_before_release(struct drm_device *drm, void (*action)(void *), void *data)
{
	return kms_drm_add_action(drm, kms_drm_run, action, data);
}

/*
 * Runs @action when all objects of @drm are gone, and keeps this module until it has returned.
 * Without memory the module stays for good, as this may be the last count.
 */
int kms_drm_after_release(struct drm_device *drm, void (*action)(void *), void *data)
{
	if (!try_module_get(THIS_MODULE))
		return -EPROBE_DEFER;

	return kms_drm_add_action(drm, kms_drm_run_later, action, data);
}

/* Returns the encoder in @mask that @connector can use, or NULL. */
struct drm_encoder *kms_connector_encoder(struct drm_connector *connector, u32 mask)
{
	struct drm_encoder *encoder;

	drm_connector_for_each_possible_encoder(connector, encoder)
		if (drm_encoder_mask(encoder) & mask)
			return encoder;

	return NULL;
}

static bool kms_any_crtc_takes(struct drm_encoder *encoder, const struct drm_display_mode *mode)
{
	struct drm_crtc *crtc;

	drm_for_each_crtc(crtc, encoder->dev) {
		const struct drm_crtc_helper_funcs *funcs = crtc->helper_private;

		if (drm_encoder_crtc_ok(encoder, crtc) &&
		    (!funcs || !funcs->mode_valid || funcs->mode_valid(crtc, mode) == MODE_OK))
			return true;
	}
	return false;
}

/* Asks the hooks that DRM asks after get_modes(), in a function that it does not export. */
bool kms_connector_can_route(struct drm_connector *connector, u32 mask,
			     const struct drm_display_mode *mode)
{
	struct drm_mode_config *config = &connector->dev->mode_config;
	struct drm_encoder *encoder;

	if (drm_mode_validate_driver(connector->dev, mode) != MODE_OK ||
	    drm_mode_validate_size(mode, config->max_width, config->max_height) != MODE_OK ||
	    ((mode->flags & DRM_MODE_FLAG_INTERLACE) && !connector->interlace_allowed))
		return false;

	drm_connector_for_each_possible_encoder(connector, encoder) {
		const struct drm_encoder_helper_funcs *funcs = encoder->helper_private;
		struct drm_bridge *first = list_first_entry_or_null(&encoder->bridge_chain,
								    struct drm_bridge, chain_node);

		if ((drm_encoder_mask(encoder) & mask) &&
		    (!funcs || !funcs->mode_valid || funcs->mode_valid(encoder, mode) == MODE_OK) &&
		    drm_bridge_chain_mode_valid(first, &connector->display_info, mode) == MODE_OK &&
		    kms_any_crtc_takes(encoder, mode))
			return true;
	}
	return false;
}

/* Changes the DDC adapter of @connector, and with it the link in sysfs. */
void kms_connector_set_ddc(struct drm_connector *connector, struct i2c_adapter *ddc)
{
	guard(mutex)(&connector->mutex);

	if (connector->registration_state == DRM_CONNECTOR_REGISTERED && connector->ddc != ddc) {
		sysfs_remove_link(&connector->kdev->kobj, "ddc");
		if (ddc && sysfs_create_link(&connector->kdev->kobj, &ddc->dev.kobj, "ddc"))
			ddc = NULL;
	}
	connector->ddc = ddc;
}

void kms_list_init(struct list_head *list)
{
	INIT_LIST_HEAD(list);
}

void kms_list_move_tail(struct list_head *entry, struct list_head *list)
{
	list_move_tail(entry, list);
}

void kms_list_splice_tail_init(struct list_head *from, struct list_head *to)
{
	list_splice_tail_init(from, to);
}

void kms_mode_remove(struct drm_connector *connector, struct drm_display_mode *mode)
{
	list_del(&mode->head);
	drm_mode_destroy(connector->dev, mode);
}
