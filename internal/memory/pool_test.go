package memory

import (
	"testing"
	"testing/synctest"
)

func TestALoadThatDoesNotFitBesideAnOlderOneWaitsItsTurn(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		m := &Pool{Limit: 100}
		finish, loaded := make(chan struct{}), make(chan string, 3)
		query := func(name string, bytes int64) {
			go func() {
				err := m.Within(t.Context(), func(budget *Budget) error {
					if err := budget.OnGrowth(bytes); err != nil {
						return err
					}
					loaded <- name
					<-finish
					return nil
				})
				if err != nil {
					t.Error(err)
				}
			}()
			synctest.Wait()
		}
		query("first", 70)
		query("large", 70)
		query("small", 20)
		close(finish)
		if order := <-loaded + " " + <-loaded + " " + <-loaded; order != "first small large" {
			t.Errorf("loaded in the order %s", order)
		}
	})
}
