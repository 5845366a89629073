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
	"runtime"
	"syscall"

	"github.com/txkv/txkv/cmd/txkv/internal/daemon"
	"github.com/txkv/txkv/cmd/txkv/internal/settings"
	"github.com/txkv/txkv/internal/version"
)

// The exit statuses, besides zero.
const (
	failed   = 1
	misusage = 2
)

const introduction = `txkv is a transactional key-value store that speaks the Redis protocol.

Usage: txkv [FILE] [flags]
       txkv --version

With no arguments it listens on 127.0.0.1:6379, keeps its data in ./txkv-data, and
syncs every commit. FILE has the syntax of redis.conf: a flag's name and its value on
each line. Flags win over it, and so do the variables TXKV_REQUIREPASS and
TXKV_REQUIREPASS_FILE.
`

func main() { os.Exit(run(os.Args[1:])) }

func run(args []string) int {
	for _, s := range subcommands {
		if len(args) > 0 && args[0] == s.name {
			return s.run(args[1:])
		}
	}
	return serve(args)
}

func serve(args []string) int {
	config, err := settings.ParseFlags(args)
	if errors.Is(err, settings.ErrVersion) {
		fmt.Printf("txkv %s (%s %s/%s)\n", version.String(), runtime.Version(), runtime.GOOS, runtime.GOARCH)
		return 0
	} else if err != nil {
		return explain(err, "txkv", introduction+listSubcommands()+"\nFlags:\n\n"+settings.FlagHelp())
	}
	log := daemon.NewLogQueue(os.Stderr)
	defer log.Close()
	if err := daemon.Run(daemon.HandleSignals(), config, slog.New(slog.NewTextHandler(log, nil))); err != nil {
		fmt.Fprintf(log, "txkv: %v\n", err) //nolint:errcheck // the queue never fails
		return failed
	}
	return 0
}

func untilSignal() (context.Context, context.CancelFunc) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // so that a second signal ends the process at once
	return ctx, stop
}

// explain answers a command line that was wrong, or that asked for help.
func explain(err error, command, usage string) (status int) {
	if errors.Is(err, flag.ErrHelp) {
		fmt.Print(usage)
		return 0
	}
	fmt.Fprintf(os.Stderr, "txkv: %v\nTry %s --help.\n", err, command)
	return misusage
}

func conclude(err error) (status int) {
	if err != nil {
		fmt.Fprintf(os.Stderr, "txkv: %v\n", err)
		return failed
	}
	return 0
}
