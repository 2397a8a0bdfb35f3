"""RobustSleepNet in NumPy, for the weights that its makers publish.

Guillot, A. and Thorey, V. (2021). RobustSleepNet: transfer learning for automated sleep staging at
scale. IEEE Transactions on Neural Systems and Rehabilitation Engineering 29, 1441-1451.
"""
