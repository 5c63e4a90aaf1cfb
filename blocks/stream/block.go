package stream

// Block turns one stream into another. Its output does not depend on how the
// input was cut into chunks. A block sets a PDU's OffsetS; whoever runs the
// block turns that into a Time. It may also be an Idler, a Shedder, a Noter, a
// Failer or an Expecter.
type Block interface {
	// Process appends to out what in gives rise to. It neither changes nor keeps in.
	Process(out *Chunk, in Chunk)
	// Flush ends the stream and appends whatever the block still held.
	Flush(out *Chunk)
}

// Idler is a block that holds results back until more input comes.
type Idler interface {
	// Idle tells the block that a live stream has paused. It appends what Flush
	// would, but can go on afterwards, and does not repeat those results.
	Idle(out *Chunk)
}

// Shedder is a block that can trade sensitivity for speed.
type Shedder interface {
	// Shed turns the costly passes off while a live stream is behind, and on again.
	Shed(behind bool)
}

// Noter is a block with things to tell the operator that are not results, such
// as a codeword that was cut short or a file that could not be written.
type Noter interface {
	// Notes returns the lines that have come up since the last call.
	Notes() []string
}

// Failer is a block that can come to a point past which its results would be
// wrong, such as the end of a Doppler table.
type Failer interface {
	// Err returns the first such failure. Whoever runs the block stops at it.
	Err() error
}

// Expecter is a block that wants to know how long a recording is.
type Expecter interface {
	// Expect comes before any input, and not at all for a stream of unknown
	// length. An error refuses the recording before work is spent on it.
	Expect(seconds float64) error
}
