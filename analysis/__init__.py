"""Result tables in; statistics, figures and reports out."""
