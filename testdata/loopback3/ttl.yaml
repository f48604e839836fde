version: 1
dialect: loopback3
scenarios:
  - name: loopback3_ttl
    origin: recorded
    steps:
      - request:
          method: POST
          path: /api/Users/login
          headers:
            Content-Type: application/json
          json:
            password: '{{password}}'
            ttl: 60
            username: '{{username}}'
        expect:
          status: 200
          headers:
            Content-Type: application/json; charset=utf-8
          body:
            created: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"in":0,"decimals":3}
            id: {$is: string, $save: id_1} # seen: {"alphabet":"alphanumeric","length":64}
            ttl: {$between: [58, 62]}
            userId: {$is: integer}
      - request:
          method: POST
          path: /api/Users/login
          headers:
            Content-Type: application/json
          json:
            password: '{{password}}'
            ttl: 0
            username: '{{username}}'
        expect:
          status: 200
          headers:
            Content-Type: application/json; charset=utf-8
          body:
            created: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"in":0,"decimals":3}
            id: {$is: string, $save: id_2} # seen: {"alphabet":"alphanumeric","length":64}
            ttl: {$between: [1209598, 1209602]}
            userId: {$is: integer}
      - request:
          method: POST
          path: /api/Users/login
          headers:
            Content-Type: application/json
          json:
            password: '{{password}}'
            ttl: 999999999
            username: '{{username}}'
        expect:
          status: 200
          headers:
            Content-Type: application/json; charset=utf-8
          body:
            created: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"in":0,"decimals":3}
            id: {$is: string, $save: id_3} # seen: {"alphabet":"alphanumeric","length":64}
            ttl: {$between: [31556924, 31556928]}
            userId: {$is: integer}
      - request:
          method: POST
          path: /api/Users/login
          query:
            include: user
          headers:
            Content-Type: application/json
          json:
            password: '{{password}}'
            ttl: 3600
            username: '{{username}}'
        expect:
          status: 200
          headers:
            Content-Type: application/json; charset=utf-8
          body:
            created: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"in":0,"decimals":3}
            id: {$is: string, $save: id_4} # seen: {"alphabet":"alphanumeric","length":64}
            ttl: {$between: [3598, 3602]}
            user:
              email: {$is: string}
              id: {$is: integer}
              username: '{{username}}'
            userId: {$is: integer}
