# SPDX-License-Identifier: GPL-2.0
%YAML 1.2
---
$id: http://devicetree.org/schemas/display/bridge/chrontel,ch7319.yaml#
$schema: http://devicetree.org/meta-schemas/core.yaml#

title: Chrontel CH7319 SDVO to DVI transmitter

maintainers:
  - The chrontel-drm project <maintainers@users.noreply.chronteldrm.example>

description:
  One SDVO input feeds either of two single-link DVI ports. The chip switches
  its control bus through to the DDC lines of each port, so that bus must run
  at 100 kHz or less, unless each connector has a ddc-i2c-bus of its own.
  A chip that reports one output chooses the port by itself. Only hpd-gpios or
  a ddc-i2c-bus in the connectors then tell which port a monitor is on.

$defs:
  jack:
    $ref: /schemas/graph.yaml#/$defs/port-base
    unevaluatedProperties: false

    patternProperties:
      "^endpoint(@[0-9a-f]+)?$":
        $ref: /schemas/graph.yaml#/$defs/endpoint-base
        unevaluatedProperties: false

        properties:
          hpd-gpios:
            description:
              A line that is active while a display is plugged in, for a
              connector whose own binding has no such property.
            maxItems: 1

properties:
  compatible:
    const: chrontel,ch7319

  reg:
    description: 0x38 with the AS pin high, 0x39 with it low.
    items:
      - enum: [0x38, 0x39]

  interrupts:
    description:
      Hot-plug on either port. SDVO_INT is a differential pair that toggles
      while asserted, so the board must turn it into a logic level.
    maxItems: 1

  reset-gpios:
    description: The RESET* pin, which is active low.
    maxItems: 1

  dvdd-supply:
    description: 2.5 V for the logic.

  vdd-supply:
    description: 3.3 V on pin 62.

  avdd-supply:
    description: 2.5 V for the analog blocks.

  avdd-int-supply:
    description: 2.5 V for the interrupt output.

  avdd-pll-supply:
    description: 3.3 V for the DVI PLL.

  tvdd-supply:
    description: 3.3 V for the DVI transmitter.

  i2c-prom:
    $ref: /schemas/i2c/i2c-controller.yaml#
    unevaluatedProperties: false
    description:
      The bus on SC_PROM and SD_PROM. The chip switches its control bus through
      to it, which must then run at 400 kHz or less.

  ports:
    $ref: /schemas/graph.yaml#/properties/ports

    properties:
      port@0:
        $ref: /schemas/graph.yaml#/properties/port
        description: The SDVO input.

      port@1:
        $ref: '#/$defs/jack'
        description: DVI port A, to a dvi-connector or an hdmi-connector.

      port@2:
        $ref: '#/$defs/jack'
        description: DVI port B, to a dvi-connector or an hdmi-connector.

    required:
      - port@0

    anyOf:
      - required:
          - port@1
      - required:
          - port@2

required:
  - compatible
  - reg
  - ports

additionalProperties: false

examples:
  - |
    #include <dt-bindings/interrupt-controller/irq.h>

    i2c {
        #address-cells = <1>;
        #size-cells = <0>;

        bridge@38 {
            compatible = "chrontel,ch7319";
            reg = <0x38>;
            interrupts-extended = <&gpio 0 IRQ_TYPE_LEVEL_LOW>;
            dvdd-supply = <&video_2v5>;
            tvdd-supply = <&video_3v3>;

            i2c-prom {
                #address-cells = <1>;
                #size-cells = <0>;

                eeprom@50 {
                    compatible = "atmel,24c02";
                    reg = <0x50>;
                };
            };

            ports {
                #address-cells = <1>;
                #size-cells = <0>;

                port@0 {
                    reg = <0>;

                    endpoint {
                        remote-endpoint = <&sdvo_out>;
                    };
                };

                port@1 {
                    reg = <1>;

                    endpoint {
                        remote-endpoint = <&dvi_a_in>;
                    };
                };

                port@2 {
                    reg = <2>;

                    endpoint {
                        remote-endpoint = <&dvi_b_in>;
                    };
                };
            };
        };
    };
