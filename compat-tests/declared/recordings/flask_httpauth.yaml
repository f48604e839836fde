version: 1
scenarios:
  - name: visit
    origin: recorded
    vars:
      refused_password_1: Zz1!{{run}}
    steps:
      - request:
          method: POST
          path: /api/tokens
          headers:
            Accept: application/json
            Authorization: Basic {{base64:{{username}}:{{refused_password_1}}}}
            Origin: '{{origin}}'
        expect:
          status: 401
          headers:
            Content-Type: application/json
            Www-Authenticate: Basic realm="Authentication Required"
          body:
            error: Unauthorized
      - request:
          method: POST
          path: /api/tokens
          headers:
            Accept: application/json
            Authorization: Basic {{base64:{{username}}:{{password}}}}
            Origin: '{{origin}}'
        expect:
          status: 200
          headers:
            Content-Type: application/json
          body:
            token: {$hex: 32, $save: token_1}
      - request:
          method: GET
          path: /api/users/41
          headers:
            Accept: application/json
            Authorization: Bearer {{token_1}}
        expect:
          status: 200
          headers:
            Content-Type: application/json
          body:
            _links:
              avatar: {$is: string}
              followers: {$regex: '/api/users/(?P<user_id_1>\d+)/followers'}
              self: {$regex: /api/users/\d+}
            about_me: {$is: string}
            id: {$is: integer, $save: user_id_2}
            last_seen: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"in":0,"decimals":6}
            post_count: 11
            username: '{{username}}'
      - request:
          method: GET
          path: /api/users/{{user_id_2}}
          headers:
            Accept: application/json
        expect:
          status: 401
          headers:
            Content-Type: application/json
            Www-Authenticate: Bearer realm="Authentication Required"
          body:
            error: Unauthorized
      - request:
          method: DELETE
          path: /api/tokens
          headers:
            Accept: application/json
            Authorization: Bearer {{token_1}}
            Origin: '{{origin}}'
        expect:
          status: 204
          headers:
            Content-Type: text/html; charset=utf-8
          text: ""
