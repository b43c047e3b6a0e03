from algorithms.threshold import price
from fairknap import audit

print(audit(price, lower=1, upper=100, max_weight=0.05).ratio)
