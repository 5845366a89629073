package resp

import "math"

const (
	initialBufferBytes = 4 << 10  // all that a quiet connection costs
	steadyBufferBytes  = 64 << 10 // the most kept between large commands
	steadyArgs         = 4 << 10  // likewise, for the slice of arguments
)

// Space returns where to put more input; it is never empty. It may move or
// reuse the buffer, which invalidates the arguments that Next has returned.
func (r *Reader) Space() []byte {
	size, pending := len(r.buf), r.Buffered()
	if cap(r.args) > steadyArgs {
		r.args = nil
	}
	switch {
	case size == 0:
		r.resize(initialBufferBytes)
	case size < steadyBufferBytes && r.end == size:
		r.resize(2 * size)
	case r.isOversized():
		r.resize(steadyBufferBytes)
	case pending == 0:
		r.start, r.end = 0, 0
	case size-r.end < size/4 && r.start >= size/8:
		// Moving only to regain a fair share keeps the copying linear.
		r.moveTo(r.buf)
	case r.end == size:
		r.resize(r.grownSize())
	}
	return r.buf[r.end:]
}

// Shrink lets go of a large buffer now, and not at the next Space. It too
// invalidates the arguments that Next has returned.
func (r *Reader) Shrink() {
	if r.isOversized() {
		r.resize(steadyBufferBytes)
	}
}

func (r *Reader) isOversized() bool {
	return len(r.buf) > steadyBufferBytes && r.Buffered() <= steadyBufferBytes/2
}

// Size returns how much memory the buffer takes.
func (r *Reader) Size() int { return len(r.buf) }

// Filled records that n bytes were put at the start of the latest Space.
func (r *Reader) Filled(n int) {
	if n < 0 || n > len(r.buf)-r.end {
		panic("resp: Filled count is outside Space")
	}
	r.end += n
}

// Buffered returns how many bytes have arrived that Next has not yet consumed.
// An incomplete command counts in full.
func (r *Reader) Buffered() int { return r.end - r.start }

// grownSize doubles a full buffer, or grows it by less if later doublings will then
// end a little past the argument under way. The last step would otherwise hold nearly
// all of a long one twice. A declared length can only lower the result.
func (r *Reader) grownSize() int {
	size := int64(len(r.buf))
	missing := r.frame.bulkBytes - int64(r.Buffered()-r.frame.offset)
	// Stopping short at each of many arguments would make the copying quadratic.
	if !r.frame.inBulk || missing <= 0 || missing > math.MaxInt64/4 || r.frame.argsLeft > 1 && r.frame.bulkBytes < size/2 {
		return int(2 * size)
	}
	grown := size + missing + initialBufferBytes
	for grown > 2*size {
		grown = (grown + 1) / 2
	}
	return int(grown)
}

func (r *Reader) resize(size int) {
	r.moveTo(make([]byte, size))
	// Old arguments would keep the old buffer alive.
	clear(r.args[:cap(r.args)])
}

func (r *Reader) moveTo(buf []byte) {
	r.end = copy(buf, r.buf[r.start:r.end])
	r.buf, r.start = buf, 0
}
