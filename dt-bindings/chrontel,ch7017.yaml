# SPDX-License-Identifier: GPL-2.0
%YAML 1.2
---
$id: http://devicetree.org/schemas/display/bridge/chrontel,ch7017.yaml#
$schema: http://devicetree.org/meta-schemas/core.yaml#

title: Chrontel CH7017 and CH7019 TV encoder and LVDS transmitter

maintainers:
  - The chrontel-drm project <maintainers@users.noreply.chronteldrm.example>

description: |
  The chip has two pixel inputs of 12 pins. D1 feeds a TV encoder with four
  DACs, which can also carry VGA. D2 feeds an LVDS transmitter with two links
  and a panel power sequencer. Each of these paths is a child node, and a bridge
  of its own.

  A board can gang the inputs into one of 24 pins, for a whole pixel at each
  clock. It wires the controller's clock, syncs and data enable to both inputs
  alike. Red is then on D1[11:4], green on D1[3:0] and D2[11:8], and blue on
  D2[7:0].

  If lvds has D1 or ganged input, tv has no port@0 and shares that input.

$defs:
  lanes:
    description:
      The RGB format that the controller must send to a ganged input. Each of
      its colours is wired to that of the chip, from the highest bit down.
    $ref: /schemas/types.yaml#/definitions/string
    enum: [rgb888, bgr888, rgb666, bgr666, rgb666-padhi, bgr666-padhi, rgb565,
           rgb565-padhi]

  jack:
    $ref: /schemas/graph.yaml#/$defs/port-base
    unevaluatedProperties: false

    properties:
      endpoint:
        $ref: /schemas/graph.yaml#/$defs/endpoint-base
        unevaluatedProperties: false

        properties:
          chrontel,dac-bank:
            description:
              Whether the jack is on the pins DACA or DACB. Without it, both
              banks carry the picture. They are sensed together too, unless no
              endpoint names one and the board has jacks both on port@1 to
              port@3, then taken for DACA, and on port@4 or port@5, for DACB.
            $ref: /schemas/types.yaml#/definitions/string
            enum: [a, b]

          hpd-gpios:
            description:
              A line that is active while a display is plugged in, for a
              connector whose own binding has no such property.
            maxItems: 1

properties:
  compatible:
    enum:
      - chrontel,ch7017
      - chrontel,ch7019

  reg:
    description: As the AS pin chooses.
    items:
      - enum: [0x75, 0x76]

  interrupts:
    description:
      The HPINT* pin, which is open drain and stays low until the change on HPD
      has been acknowledged. It implies chrontel,hpd-pin.
    maxItems: 1

  gpio-controller: true

  '#gpio-cells':
    description: The lines are GPIO[0] and GPIO[1].
    const: 2

  '#clock-cells':
    description:
      Offers P-Out, and makes the chip clock master while that is in use. It
      has only the clocks of the TV modes, so D1 must feed TV jacks alone.
    const: 0

  chrontel,ddc-pair:
    description:
      Whether SDD and SDC are joined to DD1 and DC1, or to DD2 and DC2. Without
      it, the pair stays as the driver first finds it.
    $ref: /schemas/types.yaml#/definitions/uint32
    enum: [1, 2]

  chrontel,test-patterns:
    description: Offer the chip's test patterns in debugfs.
    type: boolean

  reset-gpios:
    description: The RESET* pin, which is active low.
    maxItems: 1

  dvdd-supply:
    description: 3.3 V for the logic.

  vddv-supply:
    description: 1.1 V to 3.3 V for the pixel inputs.

  tvpll-vdd-supply:
    description: 3.3 V for the TV PLL, on TVPLL_VDD and TVPLL_VCC.

  dac-vdd-supply:
    description: 3.3 V for the DACs.

  lpll-vdd-supply:
    description: 3.3 V for the LVDS PLL.

  lvdd-supply:
    description: 3.3 V for the LVDS outputs.

  v5v-supply:
    description: 5 V for the sync buffers.

  tv:
    type: object
    additionalProperties: false
    description: The TV encoder and the DACs.

    properties:
      chrontel,tv-mode:
        description: The first value of the "TV mode" property.
        $ref: /schemas/types.yaml#/definitions/string
        enum: [NTSC, NTSC-J, PAL, PAL-M, PAL-N]
        default: NTSC

      chrontel,flicker-reduction:
        description: The first value of the "flicker reduction" property.
        $ref: /schemas/types.yaml#/definitions/uint32
        maximum: 100
        default: 100

      chrontel,contrast:
        description: The first value of the "contrast" property.
        $ref: /schemas/types.yaml#/definitions/uint32
        maximum: 100
        default: 50

      chrontel,brightness:
        description: The first value of the "brightness" property.
        $ref: /schemas/types.yaml#/definitions/uint32
        maximum: 100
        default: 50

      chrontel,hpos:
        description: The first value of the "hpos" property.
        $ref: /schemas/types.yaml#/definitions/uint32
        maximum: 100
        default: 50

      chrontel,vpos:
        description: The first value of the "vpos" property.
        $ref: /schemas/types.yaml#/definitions/uint32
        maximum: 100
        default: 50

      chrontel,text-sharpness:
        description:
          The first value of the "text sharpness" property, instead of auto.
        $ref: /schemas/types.yaml#/definitions/uint32
        maximum: 7

      chrontel,luma-bandwidth:
        description:
          The first value of the "luma bandwidth" property, instead of auto.
        $ref: /schemas/types.yaml#/definitions/uint32
        maximum: 3

      chrontel,chroma-bandwidth:
        description:
          The first value of the "chroma bandwidth" property, instead of auto.
        $ref: /schemas/types.yaml#/definitions/uint32
        maximum: 1

      chrontel,monochrome:
        description: The "monochrome" property of the composite jack starts on.
        type: boolean

      chrontel,composite-on-dac0:
        description: The composite jack is on DAC0, not DAC3.
        type: boolean

      chrontel,hpd-pin:
        description: The HPD pin is high while a monitor is on port@5.
        type: boolean

      chrontel,untried-modes:
        description:
          Also offer the TV modes whose timing is known only from older chips.
        type: boolean

      post-init-providers: true

      ports:
        $ref: /schemas/graph.yaml#/properties/ports

        properties:
          port@0:
            $ref: /schemas/graph.yaml#/$defs/port-base
            unevaluatedProperties: false
            description: The pixel input D1, or both inputs ganged.

            properties:
              endpoint:
                $ref: /schemas/media/video-interfaces.yaml#
                unevaluatedProperties: false

                properties:
                  bus-width:
                    description:
                      How many data pins are wired. 12 takes 24-bit RGB, and 8
                      YCrCb or, with data-shift, RGB565 or RGB555. More are a
                      ganged input with RGB (8+8+8, 6+6+6 or 5+6+5) or, as
                      chrontel,input-format or bus-type asks, with YCrCb on 24
                      pins or on the top 16. The default is 12, or what those
                      two or chrontel,lanes need. While a panel has D2, the
                      format must be rgb888.
                    enum: [8, 12, 16, 18, 24]

                  chrontel,lanes:
                    $ref: '#/$defs/lanes'

                  chrontel,sync-master:
                    description:
                      The chip drives H and V, and the controller follows them.
                      It needs TV jacks alone, no panel and no embedded sync.
                    type: boolean

                  data-shift:
                    description:
                      4 if eight lines are wired to D1[11:4], and 0 if to D1[7:0].
                      It has no effect on more.

                  bus-type:
                    description:
                      BT.656 (6) if the syncs are embedded in YCrCb. Any other
                      type is the same as parallel (5).
                    default: 5

                  chrontel,input-format:
                    description:
                      Use this layout alone. Those that end in "bit" are for
                      ganged input. VGA cannot take YCrCb.
                    $ref: /schemas/types.yaml#/definitions/string
                    enum: [rgb888, rgb565, rgb555, ycrcb, rgb888-scheme2,
                           rgb888-24bit, ycrcb-24bit, ycrcb-16bit]

                  chrontel,double-clock:
                    description:
                      XCLK runs at twice the pixel rate. D2 must be idle.
                    type: boolean

                  chrontel,invert-clock:
                    description:
                      XCLK arrives inverted, or late. The chip latches on the
                      other edge than pclk-sample. While D2 is in use it cannot,
                      and the controller is asked to drive for the other edge.
                    type: boolean

                  chrontel,deskew:
                    description:
                      Steps by which the data is latched after the clock edge,
                      or before it if negative.
                    $ref: /schemas/types.yaml#/definitions/int32
                    minimum: -7
                    maximum: 7
                    default: 0

                  pclk-sample:
                    description:
                      The edge that latches the first word of a pixel; 2 is the
                      same as 1. It can be 0 only while D2 is not in use.
                    enum: [0, 1, 2]
                    default: 1

          port@1:
            $ref: '#/$defs/jack'
            description: DAC3 or DAC0, to a composite-video-connector.

          port@2:
            $ref: '#/$defs/jack'
            description: DAC1 and DAC2, to an svideo-connector.

          port@3:
            $ref: '#/$defs/jack'
            description: DAC[3:0], to a scart-connector.

          port@4:
            $ref: '#/$defs/jack'
            description: DAC[3:1], to a component-video-connector.

          port@5:
            $ref: '#/$defs/jack'
            description: DAC[3:1], to a vga-connector or an analog dvi-connector.

        anyOf:
          - required:
              - port@1
          - required:
              - port@2
          - required:
              - port@3
          - required:
              - port@4
          - required:
              - port@5

    required:
      - ports

  lvds:
    type: object
    additionalProperties: false
    description: The LVDS transmitter.

    properties:
      chrontel,input-d1:
        description: The pixels come from D1. Ganged input implies this.
        type: boolean

      chrontel,dither:
        description: The first value of the "dither" property, instead of auto.
        $ref: /schemas/types.yaml#/definitions/string
        enum: ['off', 1D, 2D]

      chrontel,power-on-delay-ms:
        description: T1, from panel power to the LVDS signal.
        maximum: 5000
        default: 25

      chrontel,backlight-on-delay-ms:
        description: T2, from the signal to the backlight; rounded up to 2 ms.
        maximum: 5000
        default: 220

      chrontel,backlight-off-delay-ms:
        description: T3, from backlight off to signal off; rounded up to 2 ms.
        maximum: 5000
        default: 220

      chrontel,power-off-delay-ms:
        description: T4, from signal off to power off.
        maximum: 5000
        default: 25

      chrontel,power-cycle-delay-ms:
        description: T5, the shortest time without power; rounded up to 100 ms.
        maximum: 5000
        default: 400

      post-init-providers: true

      ports:
        $ref: /schemas/graph.yaml#/properties/ports

        properties:
          port@0:
            $ref: /schemas/graph.yaml#/$defs/port-base
            unevaluatedProperties: false
            description: The pixel input D2 or D1, or both inputs ganged.

            properties:
              endpoint:
                $ref: /schemas/media/video-interfaces.yaml#
                unevaluatedProperties: false

                properties:
                  bus-width:
                    description:
                      12 for one input. More are a ganged input with RGB (8+8+8,
                      6+6+6 or 5+6+5).
                    enum: [12, 16, 18, 24]

                  chrontel,lanes:
                    $ref: '#/$defs/lanes'

                  chrontel,input-format:
                    description: The second needs chrontel,input-d1.
                    $ref: /schemas/types.yaml#/definitions/string
                    enum: [rgb888, rgb888-scheme2, rgb888-24bit]

                  chrontel,double-clock:
                    description:
                      XCLK runs at twice the pixel rate. It needs
                      chrontel,input-d1.
                    type: boolean

                  chrontel,invert-clock:
                    description:
                      XCLK arrives inverted, or late. The chip latches on the
                      other edge than pclk-sample. While D2 is in use it cannot,
                      and the controller is asked to drive for the other edge.
                    type: boolean

                  chrontel,deskew:
                    description:
                      Steps by which the data is latched after the clock edge,
                      or before it if negative. It needs chrontel,input-d1.
                    $ref: /schemas/types.yaml#/definitions/int32
                    minimum: -7
                    maximum: 7
                    default: 0

                  pclk-sample:
                    description:
                      The edge that latches the first word of a pixel; 2 is the
                      same as 1. It can be 0 only with chrontel,input-d1.
                    enum: [0, 1, 2]
                    default: 1

          port@1:
            $ref: /schemas/graph.yaml#/$defs/port-base
            unevaluatedProperties: false
            description: Link A, with all pixels or the odd ones, to a panel.

            properties:
              endpoint:
                $ref: /schemas/graph.yaml#/$defs/endpoint-base
                unevaluatedProperties: false

                properties:
                  data-mapping:
                    description: For a panel whose own node and driver name none.
                    enum: [jeida-18, jeida-24, vesa-24]

          port@2:
            $ref: /schemas/graph.yaml#/properties/port
            description: Link B, with the even pixels, to the same panel.

        required:
          - port@0
          - port@1

    required:
      - ports

required:
  - compatible
  - reg

anyOf:
  - required:
      - tv
  - required:
      - lvds

if:
  not:
    required:
      - lvds
then:
  properties:
    tv:
      properties:
        ports:
          required:
            - port@0

additionalProperties: false

examples:
  - |
    i2c {
        #address-cells = <1>;
        #size-cells = <0>;

        bridge@75 {
            compatible = "chrontel,ch7017";
            reg = <0x75>;
            dvdd-supply = <&video_3v3>;

            lvds {
                chrontel,backlight-on-delay-ms = <200>;

                ports {
                    #address-cells = <1>;
                    #size-cells = <0>;

                    port@0 {
                        reg = <0>;

                        endpoint {
                            remote-endpoint = <&display1_out>;
                        };
                    };

                    port@1 {
                        reg = <1>;

                        endpoint {
                            remote-endpoint = <&panel_in>;
                        };
                    };
                };
            };

            tv {
                chrontel,tv-mode = "PAL";

                ports {
                    #address-cells = <1>;
                    #size-cells = <0>;

                    port@0 {
                        reg = <0>;

                        endpoint {
                            remote-endpoint = <&display0_out>;
                        };
                    };

                    port@1 {
                        reg = <1>;

                        endpoint {
                            remote-endpoint = <&composite_in>;
                        };
                    };
                };
            };
        };
    };
