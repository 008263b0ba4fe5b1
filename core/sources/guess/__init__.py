"""How `outlast init` writes a first project file.

`files` sorts the files into sources, and `columns` and `profile` describe each table from its values. `outages`,
`states`, `repairs`, `summaries`, `lives`, `trials` and `others` each form the candidate readings of their kinds. They
choose each role by the evidence (`assets`, `downtime`, `row_types`, `state_words`, `outcomes`), and ask about any that
it does not settle. `choice` takes the best reading, and keeps the questions that change its totals (`tally`).
`sources` tries it with the real reader, and `project_text` writes it down.
"""
