# DSLWP's Space Packets. No real frame has checked these, and the units are inferred.
# Each body starts at byte 7, after the packet's header and a protocol number.
version: 1
packets:
  - name: radio housekeeping
    length: 79
    fields:
      - &radio
        fields:
          - {type: u5}
          - {name: radio, type: u11, equals: [0x0E, 0x0F], offset: -14}
      - {at: 6, type: u8, equals: 0}
      - fields:
          - {name: config, type: u8}
          - {name: rx_flags, type: u8}
          - {name: tx_gain, type: u8}
          - {name: tx_modulation, type: u8}
          - {name: tx_flags, type: u8}
          - {name: adf7021_flags, type: u8}
          - {name: commands_buffered, type: u8}
          - {name: commands_dropped, type: u8}
          - {name: rx_current, type: u8, scale: 3.2, unit: mA}
          - {name: rx_voltage, type: u8, scale: 0.16, unit: V}
          - {name: tx_current, type: u8, scale: 3.2, unit: mA}
          - {name: tx_voltage, type: u8, scale: 0.16, unit: V}
          - {name: pa_temperature, type: i8, unit: °C}
          - {name: tx_chip_temperature, type: i8}
          - {name: jt4_transmissions, type: u8}
          - {name: amateur_commands, type: u8}
          - name: rs422
            fields:
              - {name: sent, type: u8}
              - {name: received, type: u8}
              - {name: packet_errors, type: u8}
              - {name: execution_errors, type: u8}
              - {name: last_command, type: u8}
          - name: rf
            fields:
              - {name: sent, type: u8}
              - {name: dropped, type: u8}
              - {name: received, type: u8}
              - {name: packet_errors, type: u8}
              - {name: execution_errors, type: u8}
              - {name: fec_errors, type: u8}
              - {name: last_command, type: u8}
          - {at: 30, name: bytes_corrected, type: i8}
          - {name: command_count, type: u8}
          - {name: uplink_asm_frequency, type: i16, scale: 9.587379924285257e-5, unit: rad} # π/32768
          - {name: uplink_asm_snr, type: u16, scale: 0.00390625}
          - {at: 41, name: agc_code, type: u8}
          - {at: 41, name: agc_correction, type: u8, unit: dB, table: {0: 43, 1: 33, 2: 26, 4: 29, 5: 19, 6: 12, 8: 17, 9: 7, 10: 0}}
          - {at: 36, name: asm_rssi, type: u16, scale: 0.1, offset: -174, plus: agc_correction, unit: dBm}
          - {name: channel_rssi, type: u16, scale: 0.1, offset: -174, plus: agc_correction, unit: dBm}
          - {name: chip_rssi, type: u8, scale: 0.5, offset: -140, plus: agc_correction, unit: dBm}
          - {at: 44, name: time, type: u32, unit: s} # since an unknown epoch
          - name: camera
            fields:
              - {name: mode, type: u8}
              - {name: task_flags, type: u8}
              - {name: error_flags, type: u8}
              - {name: picture_length, type: u24}
              - {name: memory_slot, type: u8}
          - {name: jt4_task_flags, type: u8}
          - {name: reset_count, type: u8}
          - {name: reset_flags, type: u8}
          - {name: system_flags, type: u8}
          - {name: dma_overflows, type: u8}
          - {name: run_time, type: u32, scale: 0.004, unit: s}
          - {name: message, type: text, size: 8}

  - name: camera settings
    length: 16
    fields:
      - *radio
      - {at: 6, type: u8, equals: 1}
      - {name: size, type: u8}
      - {name: brightness, type: u8}
      - {name: contrast, type: u8}
      - {name: sharpness, type: u8}
      - {name: exposure, type: u8}
      - {name: compression, type: u8}
      - {name: colour, type: u8}
      - {name: config, type: u8}
      - {name: id, type: u8}

  - name: radio settings
    length: 47
    fields:
      - *radio
      - {at: 6, type: u8, equals: 4}
      - fields:
          - {at: 2, name: tx_gain, type: u8}
          - {name: turbo_rate, type: u8}
          - {name: precoder, type: u8}
          - {name: preamble_length, type: u8}
          - {name: trailer_length, type: u8}
          - {at: 16, name: message, type: text, size: 8}
          - {name: callsign, type: text, size: 5}
          - {at: 36, name: crc, type: bytes, size: 4}

  - name: platform
    length: 200
    fields:
      - {type: u5}
      - {type: u11, equals: 0xAC}
      - {at: 6, type: u8, equals: 0}
      - fields:
          - {name: time, type: u32}
          - {at: 15, name: bus_voltage_raw, type: u16}
          - {name: battery_voltage_raw, type: u16}
          - {name: solar_current_raw, type: u16}
          - {name: load_current_raw, type: u16}
          - {name: bus_current_raw, type: u16}
          - {at: 142, name: temperature_raw, type: u16, count: 12}
