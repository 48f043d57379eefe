"""The fleet's trend equations: choosing runs, fitting, and predicting from them."""
