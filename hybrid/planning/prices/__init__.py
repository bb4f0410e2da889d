"""One general reader for price files as they are downloaded."""
