package daemon

import (
	"context"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"
)

// HandleSignals treats signals as Redis does, for the rest of the process's life.
// The context ends at the first SIGTERM or SIGINT.
func HandleSignals() context.Context {
	// A terminal that hangs up, or a log that nobody reads, is no reason to stop.
	signal.Ignore(syscall.SIGHUP, syscall.SIGPIPE)
	// After a crash Go would exit with status 2, which a supervisor takes for a
	// mistake in the settings and does not restart. This has it die of SIGABRT.
	if os.Getenv("GOTRACEBACK") == "" {
		debug.SetTraceback("crash")
	}
	ctx, stop := context.WithCancel(context.Background())
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	go func() {
		<-signals
		// Someone who now presses Ctrl-C wants the process gone. Another SIGTERM is
		// often just a wrapper passing on what its whole group was sent.
		signal.Reset(os.Interrupt)
		stop()
	}()
	return ctx
}
