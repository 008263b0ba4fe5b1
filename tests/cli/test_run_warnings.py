"""What `outlast run` says in the terminal about the data."""


def test_warnings_are_printed_with_their_source_and_remedy(workspace):
    outages = [f"P-{day % 4},2025-01-{day:02d}T08:00,2025-01-{day:02d}T09:00" for day in range(1, 29)]
    workspace.write("pumps.csv", "\n".join(["asset,start,end", *outages, "P-1,soon,later"]))
    workspace.write("outlast.yaml", "sources:\n  pumps: {kind: outages, path: pumps.csv}\n")
    lines = workspace.command("run", "--direct").out.splitlines()
    warnings = "\n".join(line for line in lines if line.startswith("pumps: "))
    assert "any that never failed are missing" in warnings and "Give the group a `size`" in warnings
    assert "Some rows could not be read" in warnings
    assert "29 rows read: 0 filtered out, 1 rejected." in lines
