"""The controllers behind real radars: recorded object lists, recorded errors, and the plant's model of both."""
