package daemon

import (
	"os"
	"runtime"
	"sync"
)

// addProcessor lets Go run one more goroutine at once than there are cores, unless
// the operator has set GOMAXPROCS.
//
// Go gives a busy goroutine 10 ms at a time, and a commit passes through several.
// So when a checkpoint, a compaction or the collector has every processor that is
// not in an fsync, commits crawl. The kernel does better: it runs a thread that has
// just woken ahead of a busy one.
var addProcessor = sync.OnceFunc(func() {
	if os.Getenv("GOMAXPROCS") == "" {
		runtime.GOMAXPROCS(runtime.GOMAXPROCS(0) + 1)
	}
})
