// Package importer is txkv import, which copies a live Redis into a running txkv.
//
// Keys go in batches: a few pipelines read each from the source, and one
// transaction writes it to the target. A large collection goes alone, in pieces,
// and commits only if the source's WATCH saw no change meanwhile.
package importer

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"

	"github.com/txkv/txkv/cmd/txkv/internal/remote"
)

// Usage is the help text.
var Usage = `Usage: txkv import URL [--to URL] [--replace]

Copies the keys of a live Redis, with their expiry, into a running txkv. It copies
every database, or only the one that URL ends with, as in redis://host:6379/2.

Each key arrives whole or not at all, but they are NOT copied at one instant: stop
the source's writers first if you need an exact copy. What was skipped is counted
by reason, and whatever else is not carried over is named. The status is 1 if a
server refused a key, or one kept changing.

  --to URL
        the txkv to copy into (default ` + remote.Local + `)
  --replace
        overwrite keys that the target already has, which are otherwise kept
` + remote.Usage("from") + remote.Usage("to") + "\n" + remote.URLForms

// Request is what a command line asks for.
type Request struct {
	from, to *remote.Endpoint
	replace  bool
	only     int // a database, or everyDatabase
}

const everyDatabase = -1

// Parse reads the arguments. It returns [flag.ErrHelp] if they ask for help.
func Parse(args []string) (r Request, err error) {
	flags := flag.NewFlagSet("import", flag.ContinueOnError)
	r.from, r.to = remote.NewEndpoint(flags, "from"), remote.NewEndpoint(flags, "to")
	flags.StringVar(&r.to.URL, "to", remote.Local, "")
	flags.BoolVar(&r.replace, "replace", false, "")
	if r.from.URL, err = remote.ParseArguments(flags, args, "URL to copy from"); err != nil {
		return r, err
	}
	var named bool
	if r.only, named, err = r.from.Database(); err != nil {
		return r, err
	} else if !named {
		r.only = everyDatabase
	}
	if _, named, err = r.to.Database(); named {
		err = errors.New("--to cannot name a database, since each key keeps its database's number")
	}
	return r, err
}

// Run copies the keys, showing its progress on display. Once it has begun it
// returns a report, even with an error.
func (r Request) Run(ctx context.Context, display io.Writer) (report string, err error) {
	from, err := r.from.Dial(ctx)
	if err != nil {
		return "", err
	}
	defer from.Close()
	to, err := r.to.Dial(ctx)
	if err != nil {
		return "", err
	}
	defer to.Close()

	var c copier
	if c.source, err = openSource(from, r.only); err != nil {
		return "", err
	}
	if c.target, err = openTarget(to, r.replace); err != nil {
		return "", err
	}
	if err := checkDistinct(c.source, c.target); err != nil {
		return "", err
	}
	if c.tally.omissions, err = c.source.omissions(); err != nil {
		return "", err
	}
	c.progress = newProgress(display, c.source.total())
	c.progress.say(fmt.Sprintf("Copying %s to %s. A source that is being written to is not copied at one instant.", from.Addr, to.Addr))
	err = c.copyAll()
	c.progress.finish(c.tally.settled())
	if err != nil {
		return c.tally.String(), fmt.Errorf("the import stopped early: %w", err)
	}
	return c.tally.String(), c.tally.failure()
}
