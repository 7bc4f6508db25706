"""Text files as chunks of whole lines, which stay on the executors."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import groupby

from dphv.engine.protocol import Engine, Shards, as_they_came
from dphv.errors import InputError
from dphv.ingest.faults import RowError
from dphv.io.files.head import LONGEST_LINE, head_of
from dphv.io.files.listing import File, grouped, within_reach
from dphv.io.files.spans import Chunk, Key, Span, dealt, read_span

_USUAL_COMPRESSION = 4


class LineError(InputError):
    """`line` counts from 0 in the chunk. `Text.located` turns it into a line of the file."""

    def __init__(self, key: Key, line: int, problem: str) -> None:
        super().__init__(key, line, problem)
        self.key, self.line, self.problem = key, int(line), problem


@contextmanager
def on_lines(chunk: Chunk, line_of: Callable[[int], int]) -> Iterator[None]:
    try:
        yield
    except RowError as error:
        raise LineError(chunk.key, line_of(error.row), error.problem) from None


class Text:
    def __init__(self, files: list[File], chunks: Shards[list[Chunk]]) -> None:
        self.files, self.chunks = files, chunks

    @contextmanager
    def located(self) -> Iterator[None]:
        """Lines are counted only once one is at fault."""
        try:
            yield
        except LineError as error:
            raise InputError(f"{self.place(error.key, error.line)}: {error.problem}") from None

    def place(self, key: Key, line: int) -> str:
        counts = (pair for shard in self.chunks.run(_line_counts) for pair in shard)
        before = sum(count for other, count in counts if other[0] == key[0] and other < key)
        return f"{self.files[key[0]].path}, line {before + line + 1}"

    def mend_quotes(self) -> bool:
        """Make each file one chunk, if a chunk ends inside quotes. Returns whether it did."""
        found = [pair for shard in self.chunks.run(_odd_quotes) for pair in shard]
        if len(found) == len(self.files) or not any(odd for _, odd in found):
            return False
        split, self.chunks = (
            self.chunks,
            self.chunks.exchange(_by_file, _rejoined, len(self.chunks)),
        )
        split.release()
        return True


def _line_counts(chunks: list[Chunk]) -> list[tuple[Key, int]]:
    return [(chunk.key, chunk.data.count(b"\n")) for chunk in chunks]


def _odd_quotes(chunks: list[Chunk]) -> list[tuple[Key, int]]:
    return [(chunk.key, chunk.data.count(b'"') % 2) for chunk in chunks]


def _by_file(chunks: list[Chunk], count: int) -> Iterator[tuple[int, Chunk]]:
    return ((chunk.key[0] % count, chunk) for chunk in chunks)


def _rejoined(chunks: list[Chunk], index: int, count: int) -> list[Chunk]:
    files = (list(run) for _, run in groupby(sorted(chunks), lambda chunk: chunk.key[0]))
    return [
        Chunk(run[0].key, b"".join(c.data for c in run), any(c.guessed for c in run))
        for run in files
    ]


@contextmanager
def open_text(
    files: list[File], encoding: str | None, engine: Engine, longest: int = LONGEST_LINE
) -> Iterator[Text]:
    """`longest` bounds a line's bytes."""
    chunks = None
    if engine.session:
        from dphv.io.files.spark import hadoop_chunks

        chunks = hadoop_chunks(files, encoding, engine, longest)
    text = Text(files, _chunks(files, encoding, engine, longest) if chunks is None else chunks)
    try:
        with text.located():
            yield text
    finally:
        text.chunks.release()


def _chunks(
    files: list[File], encoding: str | None, engine: Engine, longest: int
) -> Shards[list[Chunk]]:
    size, reachable = engine.task_bytes, within_reach(files, engine)
    spans = [span for at, file in enumerate(reachable) for span in _spans(at, file, encoding, size)]
    sizes = [span.file.size if span.high is None else span.high - span.low for span in spans]
    tasks = engine.scatter([[spans[at] for at in group] for group in grouped(sizes, size)])
    try:
        streamed = max((span.file.size for span in spans if span.high is None), default=0)
        if streamed * _USUAL_COMPRESSION <= size:
            return tasks.map(_read, longest)
        count = -(-sum(sizes) * _USUAL_COMPRESSION // size)
        return tasks.exchange(_spread, as_they_came, count, longest)
    finally:
        tasks.release()


def _spans(number: int, file: File, encoding: str | None, size: int) -> list[Span]:
    if file.size * _USUAL_COMPRESSION <= size or file.content is not None:
        return [Span(number, file, encoding)]
    head = head_of(file, encoding)
    if not head.is_splittable:
        return [Span(number, file, encoding)]
    lows = range(0, file.size, size)
    return [Span(number, file, head.encoding, low, min(low + size, file.size)) for low in lows]


def _read(spans: list[Span], longest: int) -> list[Chunk]:
    return [chunk for span in spans for chunk in read_span(span, longest)]


def _spread(spans: list[Span], count: int, longest: int) -> Iterator[tuple[int, Chunk]]:
    return dealt((chunk for span in spans for chunk in read_span(span, longest)), count)
