"""Creates a stream, pushes six products and prints the summary. Usage: python summary.py"""
import fairpick

with fairpick.Client() as client:
    client.create_stream("python-example", dimension=2, k=4)
    client.push(
        "python-example",
        ids=["a", "b", "c", "d", "e", "f"],
        vectors=[[0, 0], [1, 0], [9, 1], [0, 8], [8, 9], [5, 5]],
        groups=["big", "big", "big", "small", "small", "small"],
    )
    for element in client.summary("python-example").elements:
        print(element.id, element.group)
