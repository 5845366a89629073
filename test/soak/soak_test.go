package soak

import (
	"flag"
	"net"
	"slices"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/txkv/txkv/server"
	"github.com/txkv/txkv/txn"
)

var length = flag.Duration("length", 0, "how long to soak; it takes some minutes for the disk to level off")

const (
	roundInterval = 20 * time.Millisecond
	readings      = 300
	// patience is how long a reply may take, before the test fails.
	patience = 2 * time.Minute
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// start serves a store on disk, in this process so that its heap can be measured.
func start(t *testing.T) (*txn.DB, *load, []*gauge) {
	dir := t.TempDir()
	db, err := txn.Open(dir, txn.Options{CheckpointBytes: 4 << 20, TransferIDLifetime: 5 * time.Second})
	check(t, err)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	check(t, err)
	srv, served := server.New(db, server.Config{}), make(chan error, 1)
	go func() { served <- srv.Serve(listener) }()
	t.Cleanup(func() {
		srv.Shutdown()
		check(t, <-served)
		check(t, db.Close())
	})
	return db, newLoad(t, listener.Addr().String()), newGauges(t, dir)
}

func measure(gauges []*gauge) {
	for _, g := range gauges {
		g.readings = append(g.readings, g.read())
	}
}

func TestSoak(t *testing.T) {
	if *length == 0 {
		t.Skip("give it a -length, such as 10m")
	}
	db, load, gauges := start(t)
	pace, began := time.NewTicker(roundInterval), time.Now()
	defer pace.Stop()
	for i := 1; i <= readings; i++ {
		for due := *length / readings * time.Duration(i); time.Since(began) < due; <-pace.C {
			load.round()
		}
		if measure(gauges); i%(readings/20) == 0 {
			t.Logf("%v: heap %d KiB, %d goroutines, disk %d KiB", time.Since(began).Round(time.Second),
				gauges[0].readings[i-1]>>10, gauges[1].readings[i-1], gauges[2].readings[i-1]>>10)
		}
	}
	load.finish()

	stats := db.Stats()
	t.Logf("%d connections, %d commits, %d expiries, %d MiB of log, %d checkpoints",
		load.rounds, stats.Commits, stats.Expired, stats.Log.LoggedBytes>>20, stats.Log.Checkpoints)
	if stats.Expired == 0 || stats.Log.Checkpoints < 6 {
		t.Error("that is too little to judge by; give it a greater -length")
	}
	for _, g := range gauges {
		t.Logf("%s: medians %v by thirds, peak %d", g.name, g.levels(), slices.Max(g.readings))
		if g.grows() {
			t.Errorf("%s did not level off", g.name)
		}
	}
}

func TestEachGaugeNoticesALoadThatKeepsEverything(t *testing.T) {
	_, load, gauges := start(t)
	load.leaky = true
	for range 9 {
		for range 40 {
			load.round()
		}
		measure(gauges)
	}
	load.finish()
	for _, g := range gauges {
		if !g.grows() {
			t.Errorf("%s seemed to level off: %v", g.name, g.readings)
		}
	}
}
