// Command txkv runs a transactional key-value store that speaks the Redis
// protocol. With no flags it listens on 127.0.0.1:6379, keeps its data in
// ./txkv-data, and syncs every commit.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log/slog"
	"os"
	"os/signal"
	"syscall"

	"github.com/txkv/txkv/internal/daemon"
)

// The exit statuses, besides zero.
const (
	failed   = 1
	misusage = 2
)

func main() { os.Exit(run(os.Args[1:])) }

func run(args []string) int {
	config, err := daemon.ParseFlags(args)
	if errors.Is(err, flag.ErrHelp) {
		fmt.Print(daemon.Usage())
		return 0
	}
	if err != nil {
		fmt.Fprintf(os.Stderr, "txkv: %v\nTry txkv --help.\n", err)
		return misusage
	}

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop) // so that a second signal ends the process at once
	if err := daemon.Run(ctx, config, slog.New(slog.NewTextHandler(os.Stderr, nil))); err != nil {
		fmt.Fprintf(os.Stderr, "txkv: %v\n", err)
		return failed
	}
	return 0
}
