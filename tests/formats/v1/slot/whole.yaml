retries: 7
