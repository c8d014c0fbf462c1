package queue

import "testing"

func TestPurgeRefusesANameThatNothingHas(t *testing.T) {
	const invalidParameter = "22023"
	s := withStreet(t)
	s.Expect("0", `SELECT olq.purge('0', 'street')`)
	s.Exec(`SELECT olq.cancel(olq.submit('street', 1))`)
	s.Refused(invalidParameter, `no network "streat"`, `SELECT olq.purge('0', 'streat')`)

	s.Exec(`DELETE FROM olq.networks WHERE name = 'street'`)
	s.Expect("0", `SELECT olq.purge('30 days', 'street')`)
	s.Expect("1", `SELECT olq.purge('0', 'street')`)
	s.Refused(invalidParameter, `no network "street"`, `SELECT olq.purge('0', 'street')`)
}
