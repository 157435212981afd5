id: fdmac_example_air
label: fdmac Example Air
category: "[fdmac]"
flags: [python]

parameters:
  - { id: positions, label: Positions (m), dtype: raw, default: "[(0, 0), (28, 0)]" }
  - { id: seconds, label: Air time (s), dtype: real, default: 1 }
  - { id: seed, label: Seed, dtype: int, default: 1 }

inputs:
  - { domain: message, id: tx, multiplicity: "${ len(positions) }" }
  - { domain: message, id: control, multiplicity: "${ len(positions) }" }

outputs:
  - { domain: message, id: radio, multiplicity: "${ len(positions) }" }

asserts:
  - ${ len(positions) >= 2 }

templates:
  imports: import fdmac_example.air
  make: fdmac_example.air.Air(${positions}, ${seconds}, seed=${seed})

documentation: |-
  Simulated OFDM radios, one for each position, and the paths between them. The first is full-duplex.
  Give each fdmac block the LEAD_US and SETTINGS of fdmac_example.air.

file_format: 1
