"""The paper's study, its statistics and its report."""
