# SPDX-License-Identifier: GPL-2.0
%YAML 1.2
---
$id: http://devicetree.org/schemas/display/bridge/chrontel,ch7303.yaml#
$schema: http://devicetree.org/meta-schemas/core.yaml#

title: Chrontel CH7301, CH7302 and CH7303 DVI, VGA and HDTV transmitters

maintainers:
  - The chrontel-drm project <maintainers@users.noreply.chronteldrm.example>

description:
  One parallel pixel input of up to 16 pins feeds a DVI transmitter and three
  video DACs. The DACs carry either VGA or YPbPr, and can run beside DVI.
  The CH7301 (revision C) has 12 data pins and no YPbPr.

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
    enum:
      - chrontel,ch7301
      - chrontel,ch7302
      - chrontel,ch7303

  reg:
    description: 0x75 with the AS pin high or open, 0x76 with it low.
    items:
      - enum: [0x75, 0x76]

  interrupts:
    description:
      The GPIO[1]/HPINT pin, which is open drain and stays low until the change
      on HPDET has been acknowledged.
    maxItems: 1

  reset-gpios:
    description: The RESET* pin, which is active low.
    maxItems: 1

  dvdd-supply:
    description: 3.3 V for the logic.

  vddv-supply:
    description: 1.1 V to 3.3 V for the pixel input and the serial port.

  avdd-supply:
    description: 3.3 V for the PLL.

  tvdd-supply:
    description: 3.3 V for the DVI transmitter.

  dac-vdd-supply:
    description: 3.3 V for the DACs.

  gpio-controller: true

  '#gpio-cells':
    description: Line 0 is GPIO[0]. Line 1 is GPIO[1], unless that is the interrupt.
    const: 2

  chrontel,dac-gain0:
    description:
      Set the DACG0 bit. It chooses between an analog swing of 0.661 V and one
      of 0.7 V; the datasheet does not say which is which.
    type: boolean

  chrontel,charge-pump1:
    description:
      Set bit 1 of the DVI PLL's charge pump above 65 MHz, which makes register
      33h 06h in place of the datasheet's 04h. The CH7301 always gets 06h.
    type: boolean

  chrontel,brightness:
    description: The first black level of YPbPr, from register value 117 to 157.
    $ref: /schemas/types.yaml#/definitions/uint32
    maximum: 100
    default: 0

  chrontel,hpos:
    description: The first horizontal position of YPbPr. More is further right.
    $ref: /schemas/types.yaml#/definitions/uint32
    maximum: 511
    default: 80

  chrontel,vpos:
    description: The first vertical position of YPbPr. More is further up.
    $ref: /schemas/types.yaml#/definitions/uint32
    maximum: 511
    default: 0

  chrontel,vpos-down:
    description:
      By how many lines YPbPr is moved down at first. A mode allows less than
      its front porch.
    $ref: /schemas/types.yaml#/definitions/uint32
    maximum: 9
    default: 0

  ports:
    $ref: /schemas/graph.yaml#/properties/ports

    properties:
      port@0:
        $ref: /schemas/graph.yaml#/$defs/port-base
        unevaluatedProperties: false
        description: The pixel input.

        properties:
          endpoint:
            $ref: /schemas/media/video-interfaces.yaml#
            unevaluatedProperties: false

            properties:
              bus-width:
                description:
                  How many data pins are wired. 24-bit RGB takes 12, with two
                  words for each pixel. The default is 12, or what
                  chrontel,input-format, chrontel,lanes or bus-type needs.
                enum: [8, 12, 15, 16]

              data-shift:
                description:
                  4 if eight lines are wired to D[11:4], as RGB565 and RGB555
                  need. YCrCb on eight lines uses D[7:0].
                enum: [0, 4]

              bus-type:
                description: BT.656 (6) if the syncs are embedded in 8-bit YCrCb.
                enum: [5, 6]
                default: 5

              pclk-sample:
                description:
                  The edge that latches the first word of a pixel. With a 2X
                  clock it latches both words. 2 is the same as 1.
                enum: [0, 1, 2]
                default: 1

              chrontel,input-format:
                description:
                  Use this layout alone, instead of negotiating one. The last
                  four have no media bus code, so they can be had only this way.
                $ref: /schemas/types.yaml#/definitions/string
                enum:
                  - rgb888
                  - rgb565
                  - rgb555
                  - ycrcb
                  - rgb565-16bit
                  - ycrcb-16bit
                  - rgb888-scheme2
                  - rgb101010-half-half
                  - rgb101010-half-color
                  - rgb101010-edge-pair

              chrontel,lanes:
                description:
                  The one format that the controller is asked for. The names
                  stand for the media bus codes RGB888_1X24, BGR888_1X24,
                  RGB666_1X18, BGR666_1X18, RGB666_1X24_CPADHI,
                  BGR666_1X24_CPADHI, RGB565_1X16 and RGB565_1X24_CPADHI.
                  The board takes the top five red lines of that format to
                  D[15:11], six green to D[10:5] and five blue to D[4:0], so the
                  chip's own format is rgb565-16bit.
                $ref: /schemas/types.yaml#/definitions/string
                enum:
                  - rgb888
                  - bgr888
                  - rgb666
                  - bgr666
                  - rgb666-padhi
                  - bgr666-padhi
                  - rgb565
                  - rgb565-padhi

              chrontel,double-clock:
                description:
                  XCLK runs at twice the pixel rate, which halves the highest
                  pixel rate to 82.5 MHz.
                type: boolean

              chrontel,invert-clock:
                description:
                  XCLK arrives inverted, or late. The chip latches on the other
                  edge than pclk-sample, for which the controller still drives.
                type: boolean

              chrontel,deskew:
                description:
                  Steps of 50 ps to 80 ps by which the data is latched after the
                  clock edge, or before it if negative.
                $ref: /schemas/types.yaml#/definitions/int32
                minimum: -7
                maximum: 7
                default: 0

            required:
              - remote-endpoint

            if:
              required:
                - chrontel,lanes
            then:
              properties:
                bus-width:
                  const: 16
                data-shift:
                  const: 0
                bus-type:
                  const: 5
                chrontel,input-format:
                  const: rgb565-16bit

      port@1:
        $ref: '#/$defs/jack'
        description: DVI, to a dvi-connector or an hdmi-connector.

      port@2:
        $ref: '#/$defs/jack'
        description: VGA, to a vga-connector or an analog dvi-connector.

      port@3:
        $ref: '#/$defs/jack'
        description: YPbPr, to a component-video-connector.

    required:
      - port@0

    anyOf:
      - required:
          - port@1
      - required:
          - port@2
      - required:
          - port@3

required:
  - compatible
  - reg
  - ports

if:
  properties:
    compatible:
      const: chrontel,ch7301
then:
  properties:
    ports:
      properties:
        port@0:
          properties:
            endpoint:
              properties:
                bus-width:
                  enum: [8, 12]
                chrontel,input-format:
                  enum: [rgb888, rgb888-scheme2, rgb565, rgb555, ycrcb]
                chrontel,lanes: false
        port@3: false

additionalProperties: false

examples:
  - |
    #include <dt-bindings/gpio/gpio.h>
    #include <dt-bindings/interrupt-controller/irq.h>

    i2c {
        #address-cells = <1>;
        #size-cells = <0>;

        bridge@75 {
            compatible = "chrontel,ch7303";
            reg = <0x75>;
            interrupts-extended = <&gpio 0 IRQ_TYPE_LEVEL_LOW>;
            reset-gpios = <&gpio 1 GPIO_ACTIVE_LOW>;
            dvdd-supply = <&video_3v3>;

            ports {
                #address-cells = <1>;
                #size-cells = <0>;

                port@0 {
                    reg = <0>;

                    endpoint {
                        remote-endpoint = <&display_out>;
                        bus-width = <12>;
                        pclk-sample = <1>;
                    };
                };

                port@1 {
                    reg = <1>;

                    endpoint {
                        remote-endpoint = <&dvi_in>;
                    };
                };
            };
        };
    };
