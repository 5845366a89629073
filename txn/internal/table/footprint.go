package table

const (
	// indexBytes is a row's share of the hash index and of the tree, and deadlineBytes its share of
	// the deadlines. Those have spare room that comes and goes, so these are averages.
	indexBytes, deadlineBytes = 28, 19
	// A row has a key of up to maxInlineKeyBytes in its own allocation, after rowBytes.
	rowBytes, maxInlineKeyBytes = 36, 60
	// longKeyRowBytes is a row whose key is allocated apart.
	longKeyRowBytes = 64
	// counterBytes is a counter's cell, and the version that its row keeps.
	boxBytes, counterBytes = 64, 40
)

// Footprint estimates the memory of a row that holds v.
func (v Value) Footprint(key string) int64 {
	size := indexBytes + roundUp(rowBytes+int64(len(key)), 16)
	if len(key) > maxInlineKeyBytes {
		size = indexBytes + longKeyRowBytes + allocated(int64(len(key)))
	}
	if v.IsPlain() {
		return size
	}
	if v.Deadline() != NoDeadline {
		size += deadlineBytes
	}
	if b := v.boxed(); b != nil {
		if size += boxBytes + b.trees.Footprint(); b.cell != nil {
			size += counterBytes
		}
	}
	return size + allocated(v.TextBytes())
}

// FootprintOf is zero for a row that is absent.
func FootprintOf(key string, v *Version) int64 {
	if v.Deleted() {
		return 0
	}
	return v.Value.Footprint(key)
}

// allocated is about what Go's allocator sets aside for that many bytes.
func allocated(bytes int64) int64 {
	switch {
	case bytes <= 32:
		return roundUp(bytes, 8)
	case bytes <= 256:
		return roundUp(bytes, 16)
	case bytes <= 32<<10:
		return bytes + bytes/16 // its sizes are about an eighth apart
	}
	return roundUp(bytes, 8<<10)
}

// roundUp takes a unit that is a power of two.
func roundUp(n, unit int64) int64 { return (n + unit - 1) &^ (unit - 1) }
