# The intercept of a line through FHR, and the median absolute deviation from that line.
_target_: ctgexp.encoders.baseline_trend.BaselineTrend
