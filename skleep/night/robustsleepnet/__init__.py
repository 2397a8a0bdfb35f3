"""RobustSleepNet: in NumPy to score with its makers' weights, and in torch to train.

Guillot, A. and Thorey, V. (2021). RobustSleepNet: transfer learning for automated sleep staging at
scale. IEEE Transactions on Neural Systems and Rehabilitation Engineering 29, 1441-1451.
"""
