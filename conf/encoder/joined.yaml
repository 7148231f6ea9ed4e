# Several feature encoders side by side: encoder=[clinical,figo] encoder.parts.figo.minutes=20
# That is short for encoder=joined +encoder@encoder.parts.figo=figo encoder.use=[clinical,figo]
defaults:
  - _self_
  - clinical@parts.clinical

_target_: ctgexp.encoders.joined.Joined
use: null  # the parts to join, in order; null joins all
