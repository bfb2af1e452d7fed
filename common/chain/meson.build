common_sources += files(
  'forwarder.c',
  'front_end.c',
  'genie.c',
  'mean_snr.c',
  'payload.c',
  'plan.c',
  'reach.c',
  'receiver.c',
  'tally.c',
  'timeline.c',
  'transmitter.c',
)
