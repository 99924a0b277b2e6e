"""From likelihoods to answers: the prior, the neighbours, the errors, the doubts and the grade."""
