"""Design tools, which put a question to a model by running it many times or by differentiating it."""
