package daemon

import "time"

const (
	// The server is idle if it allocates less than idleBytes in idleTime.
	idleTime  = time.Second
	idleBytes = 256 << 10
	// minReturnedBytes is the least that is worth a collection of its own.
	minReturnedBytes = 8 << 20
)

// idleness finds the moments at which to give memory back. Go collects only as it
// allocates, so without this a store that has gone quiet keeps its garbage for minutes.
type idleness struct {
	allocated, allocatedAtReturn float64 // in all
}

// due takes the runtime's figures once in each idleTime. Since a collection costs in
// proportion to the live heap, it wants garbage in proportion too.
func (i *idleness) due(allocated, live float64) bool {
	quiet := allocated-i.allocated < idleBytes
	if i.allocated = allocated; !quiet || allocated-i.allocatedAtReturn < max(live/8, minReturnedBytes) {
		return false
	}
	i.allocatedAtReturn = allocated
	return true
}
