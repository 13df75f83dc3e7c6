"""The table, and the options, that the tests of stores convert."""

from samples import files_of

import chronoshard

OPTIONS = {"watermark": "auto", "partitions": 3}


def calls(rows=60, first=0):
    lines = (f"user{n % 17},user{n * 7 % 23},{n},{n / 4}\n" for n in range(first, first + rows))
    return "src,dst,time,minutes\n" + "".join(lines)


def converted_files(inputs, folder, **options):
    chronoshard.convert(inputs, folder / "from-store", force=True, **OPTIONS | options)
    return files_of(folder / "from-store")
