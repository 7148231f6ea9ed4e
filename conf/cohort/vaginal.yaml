# Vaginal births, as CTU-UHB codes them.
defaults:
  - all
  - _self_

include: delivery_type == 1
