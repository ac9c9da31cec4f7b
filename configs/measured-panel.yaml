# A display from a meter's readings. These ones are made up: put your own in the table.
version: 1
eotf: measured-curve.csv
panel: p3
reflectivity: 0.012
diagonal: 27
resolution: [2560, 1440]
distance: 0.7
