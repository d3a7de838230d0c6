"""The audits. They recheck the result tables from the case's data, and import no equation."""
