package main

import (
	"context"
	"fmt"
	"regexp"
	"strconv"
	"time"
)

type purgeCommand struct {
	OlderThan age    `required:"" placeholder:"AGE" help:"How long ago a query must have finished: 30d, 12h, 15m, or 0 for all."`
	Network   string `placeholder:"NAME" help:"Only this network's queries."`
}

func (*purgeCommand) Help() string {
	return `Queued and running queries are never deleted. An analyst purges only their own.

Example:

	olqd purge --older-than 30d`
}

func (c *purgeCommand) Run(ctx context.Context, g *globals) error {
	st, err := g.open(ctx)
	if err != nil {
		return err
	}
	defer st.Close()
	purged, err := st.Purge(ctx, time.Duration(c.OlderThan), c.Network)
	if err != nil && purged > 0 {
		return fmt.Errorf("stopped after deleting %d queries; run it again for the rest: %w", purged, err)
	} else if err != nil {
		return err
	}
	fmt.Printf("Queries deleted: %d\n", purged)
	return nil
}

// age is a duration that may also be given in days.
type age time.Duration

var wholeDays = regexp.MustCompile(`^(\d{1,5}) ?(d|days?)$`)

func (a *age) UnmarshalText(text []byte) error {
	if match := wholeDays.FindSubmatch(text); match != nil {
		days, err := strconv.Atoi(string(match[1]))
		*a = age(time.Duration(days) * 24 * time.Hour)
		return err
	}
	duration, err := time.ParseDuration(string(text))
	if err != nil || duration < 0 {
		return fmt.Errorf("%q is not an age such as 30d, 12h or 15m", text)
	}
	*a = age(duration)
	return nil
}
