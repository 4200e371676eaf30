version: v2
lint:
  use:
    - STANDARD
  except:
    # A service has its facade's name.
    - SERVICE_SUFFIX
