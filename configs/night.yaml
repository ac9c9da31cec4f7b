# yaml-language-server: $schema=pipeline.schema.json
# A night scene on an OLED and on an LCD with local dimming, against the OLED seen from the front in the same room.
# The LCD puts a halo around every light. It is stronger from the side, and daylight hides it. Needs liqa-panels.
version: 1
inputs: {reference: scenes/night.png}
viewing:
  display: [lcd-tv, oled-tv]
  lux: [0, 30, 1000]
  angle: [0, 45]
  reference: {display: oled-tv}
metrics: [ssim, rmse]
output: ../results/night
