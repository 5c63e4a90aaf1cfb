sync: 0x2DD497FDD37B0F1F
steps:
  - size: 64
